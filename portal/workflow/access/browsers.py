"""A browser, in words that its owner would know it by."""

from portal.languages import NP_, pgettext

# The first match counts, since each browser also claims to be those that came before it.
_BROWSERS = {
    "Edg": "Edge",
    "OPR/": "Opera",
    "SamsungBrowser/": "Samsung Internet",
    "Firefox/": "Firefox",
    "FxiOS/": "Firefox",
    "CriOS/": "Chrome",
    "Chrome/": "Chrome",
    "Safari/": "Safari",
}
_SYSTEMS = {
    "iPhone": NP_("browser", "an iPhone"),
    "iPad": NP_("browser", "an iPad"),
    "Android": "Android",
    "Windows": "Windows",
    "CrOS": "ChromeOS",
    "Macintosh": NP_("browser", "a Mac"),
    "Linux": "Linux",
}


def browser_words(user_agent: str) -> str:
    """Only words from the lists, so a sender can put no text of its own on someone's page."""
    browser = next((name for mark, name in _BROWSERS.items() if mark in user_agent), None)
    system = next((name for mark, name in _SYSTEMS.items() if mark in user_agent), None)
    browser = browser or NP_("browser", "An unknown browser")
    return (
        pgettext("browser", "%(browser)s on %(system)s", browser=browser, system=system)
        if system
        else browser
    )
