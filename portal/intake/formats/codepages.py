"""Which legacy code page a file is in.

A price file has only a few words outside ASCII, too few for statistics alone. So a code page must
first spell each of them as some language could; charset-normalizer only ranks those that do.
"""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from portal.intake.cells import quote
from portal.intake.questions import Ambiguous, Choice
from portal.languages import _

_SIGNS = "€£¥¢°±×§©®™–—‘’“”„«»…•·µ½¼¾ºª´\u00a0\u00ad№"
_WESTERN = ("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé", "äöšž")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_NAMES = {
    "cp1252": _("Western European"),
    "cp1250": _("Central European"),
    "cp1254": _("Turkish"),
    "cp1251": _("Cyrillic"),
    "cp932": _("Japanese"),
    "gb18030": _("Simplified Chinese"),
    "cp949": _("Korean"),
    "cp950": _("Traditional Chinese"),
    "euc_jp": _("Japanese, Unix"),
    "cp1253": _("Greek"),
    "cp1257": _("Baltic"),
    "cp1255": _("Hebrew"),
    "cp1256": _("Arabic"),
    "cp874": _("Thai"),
    "mac_roman": _("Western European, Mac"),
    "cp850": _("Western European, DOS"),
}
_ASIAN = ("cp932", "gb18030", "cp949", "cp950", "euc_jp")
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\u00a0’–—“”„«»®™©…]+")


def _spells_latin(alphabets: tuple[str, ...], word: str) -> bool:
    letters = {c for c in word.replace("İ", "i").lower() if not c.isascii()}
    return (
        any(letters <= set(alphabet) for alphabet in alphabets)
        and (len(word) == 1 or any(map(str.isascii, word)) or word.lower() == "üç")
        and not re.search(r"[^\x00-\x7f]{4}", word)
        and _has_usual_capitals(word.replace("ß", ""))
    )


def _has_usual_capitals(word: str) -> bool:
    return word.isupper() or not any(c.isupper() and not c.isascii() for c in word[1:])


def _spells_script(script: str, word: str) -> bool:
    return _has_usual_capitals(word) and all(
        unicodedata.name(c, "").startswith(script) for c in word
    )


def _spells_everyday_asian(codec: str, ranges: tuple[tuple[int, int], ...], word: str) -> bool:
    """Each Asian standard keeps its everyday characters in one block, away from rare ones."""
    codes = [int.from_bytes(c.encode(codec, "replace")) for c in word if not c.isascii()]
    common = sum(any(low <= code <= high for low, high in ranges) for code in codes)
    inside_latin_word = len(codes) == 1 and re.search("[a-z]", word)
    return common * 3 >= len(codes) * 2 and not inside_latin_word


_SPELLS: dict[str, Callable[[str], bool]] = {
    "cp1252": partial(_spells_latin, _WESTERN),
    "cp1250": partial(_spells_latin, (*_CENTRAL, "äöüß")),
    "cp1254": partial(_spells_latin, ("çğıöşüâîû",)),
    "cp1251": partial(_spells_script, "CYRILLIC"),
    "cp932": partial(_spells_everyday_asian, "cp932", ((0x8140, 0x8396), (0x889F, 0x9872))),
    "gb18030": partial(_spells_everyday_asian, "gb2312", ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9))),
    "cp949": partial(_spells_everyday_asian, "euc_kr", ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE))),
    "cp950": partial(_spells_everyday_asian, "cp950", ((0xA140, 0xA2FE), (0xA440, 0xC67E))),
    "euc_jp": partial(_spells_everyday_asian, "euc_jp", ((0xA1A1, 0xA5F6), (0xB0A1, 0xCFD3))),
    "cp1253": partial(_spells_script, "GREEK"),
    "cp1257": partial(_spells_latin, ("ąčęėįšųūž", "āčēģīķļņšūž")),
    "cp1255": partial(_spells_script, "HEBREW"),
    "cp1256": partial(_spells_script, "ARABIC"),
    "cp874": partial(_spells_script, "THAI"),
    "mac_roman": partial(_spells_latin, _WESTERN),
    "cp850": partial(_spells_latin, _WESTERN),
}


def likely_codepages(data: bytes, expected: list[str]) -> list[str]:
    """The likeliest code page, then any that fit as well and read differently."""
    sample = _sample(data)
    texts: dict[str, str] = {}
    for codec in _NAMES:
        with suppress(UnicodeError):
            texts[codec] = sample.decode(codec)
    # UTF-8 with a stray byte would otherwise turn every accent in the file into two letters.
    damaged = sample.decode("utf-8", "replace")
    lines = damaged.splitlines()
    faulty = [line for line in lines if "\ufffd" in line]
    if len(faulty) * 2 <= len(lines):
        fault = quote(faulty[0] if faulty else "\ufffd")
        message = _(
            "The file is only partly UTF-8: see %(fault)s. Save it again as UTF-8.", fault=fault
        )
        raise Ambiguous(message, "encoding", [])
    hints = [word.casefold() for word in expected if not word.isascii()]
    scores = {
        codec: (sum(hint in text.casefold() for hint in hints), _fit(codec, text))
        for codec, text in texts.items()
    }
    top = max(scores.values())
    hints_found, fit = top
    if not hints_found and fit < 0.6:
        raise which_encoding({codec: text.splitlines()[0] for codec, text in texts.items()})
    best = [codec for codec in texts if scores[codec] == top]
    if best[0] == "cp1252":
        return best[:1]
    if best[0] in ("cp1250", "cp1254"):
        best = [codec for codec in best if codec in ("cp1250", "cp1254")]
    elif len(best) > 1:
        best = _likeliest(best, texts)
    # Of those that read alike, the likeliest stands for all.
    by_reading = {texts[codec]: codec for codec in reversed(best)}
    return list(reversed(by_reading.values()))


def _sample(data: bytes) -> bytes:
    """The distinct cells that are not ASCII, one a line."""
    found: dict[bytes, None] = {}
    for start in range(0, len(data), 65536):
        block = data[max(start - 200, 0) : start + 65536]
        if not block.isascii():
            cells = re.split(rb'[\r\n,;\t"]+', block)
            # The edges of a block may cut a cell in two.
            first = 1 if start else 0
            last = -1 if start + 65536 < len(data) else None
            whole = cells[first:last] or cells
            found.update((cell, None) for cell in whole if not cell.isascii())
        if len(found) > 500:
            break
    short = [cell for cell in found if len(cell) < 500]
    return b"\n".join(short[:500] or list(found)[:1])


def _fit(codec: str, text: str) -> float:
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    spelled = sum(
        _SPELLS[codec](word) or (codec not in _ASIAN and _is_sign(word)) for word in words
    )
    return spelled / len(words) if words else 1.0


def _is_sign(word: str) -> bool:
    if word in ("m²", "m³"):
        return True
    return len(word) <= 3 and sum(not c.isascii() for c in word) == 1 and word.strip(_SIGNS) != word


def _likeliest(codecs: list[str], texts: dict[str, str]) -> list[str]:
    """Settle a tie by signs that chance seldom gives, then by each language's commonest letters."""
    from charset_normalizer.constant import FREQUENCIES

    def share(codec: str) -> float:
        letters = [c for c in texts[codec].lower() if not c.isascii() and c.isalpha()]
        alphabets = map(set, FREQUENCIES.values())
        known = max(sum(letter in common for letter in letters) for common in alphabets)
        return known / (len(letters) or 1)

    if "cp1251" in codecs and re.search("[А-Я][а-я]{2}", texts["cp1251"]):
        # Greek words of any length carry an accent; Russian read as Greek mostly has none.
        words = re.findall(r"\w{4,}", texts["cp1253"]) if "cp1253" in codecs else []
        greek = words and all(re.search("[άέήίόύώ]", w) for w in words if not w.isascii())
        return ["cp1251", "cp1253"] if greek else ["cp1251"]
    if "gb18030" in codecs:
        count = len(set(re.findall(r"[^\W\x00-\x7f]", texts["gb18030"])))
        hangul = "cp949" in codecs and not re.search("[\u4e00-\u9fff]", texts["cp949"])
        # Chinese soon uses a byte that Hangul does not; Big5, kana and the alphabets soon use
        # one that Simplified Chinese does not.
        if count >= 8 and hangul:
            return ["cp949"]
        if count >= 3 and not ("cp1251" in codecs and texts["cp1251"].isupper()):
            return ["gb18030", "cp949"] if hangul else ["gb18030"]
    asian = [codec for codec in codecs if codec in _ASIAN]
    if asian and "cp1251" not in codecs:
        codecs = asian
    return sorted(codecs, key=share, reverse=True)


def which_encoding(readings: dict[str, str]) -> Ambiguous:
    """The question to ask, given one piece of the file as each code page reads it."""
    return Ambiguous(
        _("The file is not UTF-8 and does not say which encoding it has."),
        "encoding",
        [Choice(codec, _NAMES[codec] + f": {quote(text)}") for codec, text in readings.items()],
    )
