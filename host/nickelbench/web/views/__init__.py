"""One module for each page, with the downloads and the changes that belong to it."""
