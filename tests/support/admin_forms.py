"""Filling in the admin's forms as a browser would send them."""

from html.parser import HTMLParser


class _Inputs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self._select, self._textarea, self._inside = {}, None, None, False

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name = attrs.get("name")
        if tag == "form":
            self._inside = attrs.get("id", "").endswith("_form")
        elif not self._inside:
            return
        elif tag == "input" and name and attrs.get("type") != "submit":
            if attrs.get("type") not in ("checkbox", "radio") or "checked" in attrs:
                self.values.setdefault(name, []).append(attrs.get("value", "on" if "checked" in attrs else ""))
        elif tag == "select":
            self._select = name
        elif tag == "option" and "selected" in attrs:
            self.values.setdefault(self._select, []).append(attrs["value"])
        elif tag == "textarea":
            self._textarea = name

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea] = [data.strip()]

    def handle_endtag(self, tag):
        self._textarea = None


def shown_values(response):
    """Without the CSRF token, so that sending them twice is like sending from two tabs, and not a double click."""
    parser = _Inputs()
    parser.feed(response.text)
    parser.values.pop("csrfmiddlewaretoken", None)
    return {name: value for name, value in parser.values.items() if "__prefix__" not in name}


def submit(client, url, **changes):
    """Open the page's main form, change some fields, and send it."""
    page = client.get(url)
    assert page.status_code == 200
    return client.post(url, shown_values(page) | changes, follow=True)


def rows(prefix, *new, after=0):
    """The fields of new inline rows."""
    fields = {f"{prefix}-{n}-{name}": value for n, row in enumerate(new, after) for name, value in row.items()}
    return {f"{prefix}-TOTAL_FORMS": after + len(new), **fields}
