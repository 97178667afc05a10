"""Dates and clock times as the locales of Windows write them, put into the few forms that are parsed."""

import pyarrow.compute as pc

from ingest.files.cells import Cells

_CLOCK = r"\d\d?[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?"
# How the month's name starts in other languages, where that is not as in English.
_MONTHS = {
    "jan": "ene|gen|jän|sty|led|oca|янв",
    "feb": "fév|fev|lut|úno|şub|фев",
    "mar": "mär|mrz|mrt|maa|bře|мар",
    "apr": "abr|avr|kwi|dub|nis|апр",
    "may": "mai|mag|mei|maj|kvě|мая|май",
    "jun": "juin|giu|cze|haz|июн",
    "jul": "juil|lug|tem|июл",
    "aug": "ago|aoû|aou|sie|srp|ağu|авг",
    "sep": "set|wrz|zář|eyl|сен",
    "oct": "okt|ott|out|paź|říj|eki|окт",
    "nov": "kas|ноя",
    "dec": "dez|dic|déc|des|gru|pro|ara|дек",
}
# In order: an RE2 pattern, and what takes its place.
_REWRITES = (
    (r"[\x{200E}\x{200F}\x{061C}]", ""),
    (r"(\d) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일号]", r"\1-\2-\3 "),
    (r"(\d) ?[時时点시] ?(\d\d?) ?[分분] ?(\d\d?) ?[秒초]", r"\1:\2:\3"),
    (r"(\d) ?[時时点시] ?(\d\d?) ?[分분]", r"\1:\2"),
    (r"(\d) ?[時时点시]$", r"\1:00"),
    (r"(\d) ?h ?(\d\d) ?(?:min|m) ?(\d\d) ?s?$", r"\1:\2:\3"),
    (r"(\d) ?h ?(\d\d)(?: ?min)?$", r"\1:\2"),
    (r"(\d) ?(?:[гр]\.|ч\.|uhr|h|hs|hrs)(\s|$)", r"\1\2"),
    (r"(?:^| )(?:klo|kl\.?|um) | de |\((?:[月火水木金土日]|[월화수목금토일])\)|(?:星期|周)[一二三四五六日天]", " "),
    (r"(^|[\d ])(?:a\. ?m\.?|π\.?μ\.?|sa|vorm\.|ص)$|上午|午前|오전|凌晨|早上", r"\1am"),
    (r"(^|[\d ])(?:p\. ?m\.?|μ\.?μ\.?|ch|nachm\.|م)$|下午|午後|오후|中午|晚上", r"\1pm"),
    (rf"([ap]m) ?({_CLOCK})$", r" \2 \1"),
    (r"^(\d{1,4})\. ?(\d\d?)\. ?(\d{1,4})\.?(\s|$)", r"\1.\2.\3\4"),
    *((rf"(\d[-/. ]+)(?:{starts})[^-/., \d]*", rf"\1{month}") for month, starts in _MONTHS.items()),
    (r" +", " "),
)


def in_plain_form(cells: Cells) -> Cells:
    """
    >>> import pyarrow as pa
    >>> in_plain_form(pa.array(["2024年4月26日 下午 1:05", "26 févr. 2024 11 h 58"])).to_pylist()
    ['2024-4-26 1:05 pm', '26 feb. 2024 11:58']
    """
    # Arrow's NFKC leaves accents apart from their letters.
    is_wide = pc.match_substring_regex(cells, r"[\x{FF01}-\x{FF5E}\x{3000}]")
    cells = pc.utf8_lower(pc.if_else(is_wide, pc.utf8_normalize(cells, "NFKC"), cells))
    for pattern, plain in _REWRITES:
        cells = pc.replace_substring_regex(cells, pattern, plain)
    return pc.utf8_trim(cells, " ")
