"""Reading a page as a browser would."""

import os
import shutil
import subprocess
from html.parser import HTMLParser

import pytest


class Page(HTMLParser):
    """The tags of a page, and the text and table rows that remain without styles and pictures."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.rows, self._text, self._skipped = [], [], [], [], 0
        self._in_cell = False
        self.feed(html)
        self.text = " ".join("".join(self._text).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self._skipped += tag in ("svg", "style")
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._skipped -= tag in ("svg", "style")
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        if not self._skipped:
            self._text.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data


def read_page(path):
    return Page(path.read_text("utf-8"))


def in_chromium(path, script, width):
    """The value of a JavaScript expression in the loaded page."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs chromium")
    probe = path.with_name("probe.html")
    report = f"<script>onload = () => document.body.textContent = 'VALUE ' + ({script})</script>"
    probe.write_text(path.read_text("utf-8") + report, "utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--window-size={width},900"]
    command += [f"--user-data-dir={path.with_name('profile')}", probe.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    return Page(dom).text.partition("VALUE ")[2]
