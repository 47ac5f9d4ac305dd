"""Uses the app by what its pages say, and counts the actions that it takes."""

from pathlib import Path

from pypdf import PdfReader

PATIENCE_MS = 90_000
ROOM = "Was the room at 15 to 25 °C throughout?"


class Technician:
    def __init__(self, page, process):
        self.page, self.process = page, process
        self.actions, self.troubles = 0, []
        self.address = process.stdout.readline().strip()
        self.origin = self.address.partition("/?")[0]
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.troubles.append(str(error)))
        page.on("request", self._note_other_hosts)
        page.goto(self.address)

    def _note_other_hosts(self, request):
        if request.url.startswith("http") and not request.url.startswith("http://127.0.0.1:"):
            self.troubles.append(request.url)

    def drop(self, *paths):
        self.actions += 1
        self.page.set_input_files("input[type=file]", paths)

    def type(self, label, text):
        self.actions += 1
        self.page.get_by_label(label).first.fill(text)

    def choose(self, label, words):
        self.actions += 1
        select = self.page.get_by_role("combobox", name=label, exact=True)
        select.select_option(select.locator("option", has_text=words).first.get_attribute("value"))

    def answer(self, question, words):
        self.actions += 1
        self.page.get_by_role("group", name=question).get_by_label(words, exact=True).check()

    def press(self, words):
        self.actions += 1
        button, link = (self.page.get_by_role(role, name=words, exact=True) for role in ("button", "link"))
        button.or_(link).or_(self.page.locator(f'summary:text-is("{words}")')).first.click()

    def download(self, words):
        with self.page.expect_download() as waiting:
            self.press(words)
        return Path(waiting.value.path())

    def pdf(self, words="Download the PDF"):
        return " ".join(
            " ".join(page.extract_text() for page in PdfReader(self.download(words)).pages).split()
        )

    def sees(self, words, within="main"):
        self.page.locator(within).get_by_text(words).first.wait_for()

    def verdict(self, word):
        self.page.locator(f".verdict.{word}").wait_for()

    def chart(self):
        """The span of time that the chart shows, once it is drawn."""
        span = "() => document.querySelector('.chart .plot').layout?.xaxis.range"
        self.page.locator(".chart .scatterlayer .trace").first.wait_for()
        return self.page.evaluate(span)

    def column(self, number, table="table"):
        return self.page.locator(f"{table} tbody tr:visible td:nth-child({number})").all_inner_texts()

    def look(self, page=None):
        """At a desk and on a phone, all is on the screen and axe-core finds nothing serious."""
        from axe_playwright_python.sync_playwright import Axe

        page = page or self.page
        for width in (390, 1400):
            page.set_viewport_size({"width": width, "height": 900})
            page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
            found = Axe().run(page).response["violations"]
            serious = [each for each in found if each["impact"] in ("serious", "critical")]
            assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []
