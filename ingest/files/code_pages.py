"""Which Windows code page a file is in. None leaves a mark, so the one that makes most sense of its words is taken.

A row of headings is too short for the letter statistics of a general detector, which take a lone "°C" for Korean.
"""

import re
from collections.abc import Collection

_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
# Of each language that is written in it, the letters beyond ASCII. Of two pages that fit alike, the earlier is taken.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("çğıİöşü",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
# The codes of each one's everyday characters: Hangul, the first levels of GB 2312 and Big5, and kana and common kanji.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x82\x83\x88-\x97][\x40-\xfc]|\x81\x5b",
    "cp950": rb"[\xa4-\xc5][\x40-\xfe]",
}
# Time, temperature, pressure, flow and steam.
_PLANT_WORDS = re.compile(
    "врем|дата|темп|давл|тиск|расход|пар|θερμ|πίεσ|ώρα|时间|時間|日時|日期|温度|溫度|压力|壓力|圧力|流量|蒸汽|蒸気|시간|온도|압력|유량|증기"
)
_SIGNS = re.compile(r"[°º] ?[CFK]|[µμ](?=[a-zS])|(?<=[a-z])[²³]|℃|℉|[\uff08\uff09\uff1a\uff05]")
_MOST_BYTES = 4000


def likeliest_code_page(sample: bytes, expected_words: Collection[str]) -> str:
    """``expected_words``, such as the names of tags, outrank any guess.

    >>> likeliest_code_page("Время;Пар".encode("cp1251"), ()), likeliest_code_page(b"T (\\xb0C)", ())
    ('cp1251', 'cp1252')
    """
    expected = [word for word in expected_words if not word.isascii()]
    # No code page has one of these separators as the second byte of a character.
    cells = b" ".join(cell for cell in dict.fromkeys(re.split(rb"[\n\r\t,;]", sample)) if not cell.isascii())

    def merit(page: str) -> tuple[int, int]:
        whole, text = sample.decode(page, "replace"), cells[:_MOST_BYTES].decode(page, "replace")
        if page in _EVERYDAY:
            sense = _in_characters(text, page)
        else:
            sense = max(_in_letters(text, alphabet) for alphabet in _ALPHABETS[page])
        signs = sum(len(sign.encode(page, "replace")) for sign in _SIGNS.findall(text))
        return sum(word in whole for word in expected), sense + signs + 2 * len(_PLANT_WORDS.findall(text.lower()))

    return max((*_ALPHABETS, *_EVERYDAY), key=merit)


def _in_letters(text: str, alphabet: str) -> int:
    """How many bytes beyond ASCII are letters of likely words."""
    is_latin, known, count = alphabet[0] < "\u0370", {*alphabet, *alphabet.upper()}, 0
    for word in re.findall(r"[^\W\d_]+", _SIGNS.sub(" ", text)):
        own = [letter for letter in word if not letter.isascii()]
        is_of_its_script = (
            len(own) < len(word) and not re.search(r"[^\0-\x7f]{4}", word) if is_latin else own == [*word]
        )
        if is_of_its_script and (word.isupper() or word[1:] == word[1:].lower()) and len(word) > 1:
            count += sum(letter in known for letter in own)
    return count


def _in_characters(text: str, page: str) -> int:
    """How many bytes are everyday characters. One that stands alone is more likely an accent and a letter."""
    runs = "".join(re.findall(r"[^\0-\x7f]{2,}", text))
    everyday = sum(bool(re.fullmatch(_EVERYDAY[page], each.encode(page, "replace"))) for each in runs)
    return 2 * (everyday - text.count("\N{REPLACEMENT CHARACTER}"))
