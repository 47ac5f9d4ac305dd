"""A table's headings, for its stacked form on a phone."""

from html import unescape

from nickelbench.report.narrow import with_headings_for_phones


def test_each_heading_becomes_a_variable_and_stays_text():
    page = '<table><thead><tr><th>Cell<th class="number"><b>a&#39;;&#34;&lt;</b></thead><tr><td>1</table>'
    variables = r"--h1:'Cell';--h2:'a\000027 \00003b \000022 \00003c '"
    assert unescape(with_headings_for_phones(page)).startswith(f'<table style="{variables}"><thead>')


def test_a_table_with_no_headings_is_left_alone():
    assert with_headings_for_phones("<table><tr><td>1</table>") == "<table><tr><td>1</table>"
