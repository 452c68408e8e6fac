"""Mathematics as it is typed or pasted, such as `5×10⁻⁴`, `1½` or `√3/2`, in Python's notation."""

import re
import unicodedata

DASHES = "\u2212\u2010\u2011\u2012\u2013\u2014"
"""What word processors and journals put for a minus sign."""
LITERAL = r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?"

_TIMES, _DOTS = "×\u2217\u2715\u2a2f", "·\u22c5\u2219"
_SIGNS = str.maketrans(
    {
        **dict.fromkeys(DASHES, "-"),
        **dict.fromkeys(_TIMES + _DOTS, "*"),
        **dict.fromkeys("÷\u2044\u2215", "/"),
        "∞": "inf",
        "π": "pi",
    }
)
_MINUS = f"[-{DASHES}]"
_SPACED_SIGN = rf"[\w.)∞] +(\+|{_MINUS})(?=\S)"
_AMBIGUITIES = {
    rf"\d *[{_DOTS}] *(?!10 *(\^|\*\*))\d": "the dot may be a decimal point; write . or *",
    r"(?<!\d)\d\d\u2044\d(?!\d)": "it may be a mixed number; write 1½, or use /",
    rf"(^{_MINUS}?|[x{_TIMES}{_DOTS}] *|(?<!\*)\* *)10{_MINUS}\d+$": (
        "it may be a power of ten; write 1e-4, or put spaces around the minus sign"
    ),
    r"\d[\u2012-\u2014][\d.]": "it may be a range; write one number",
    # Inside the brackets of a longer expression, as in 2*(1 -x), there can be no list.
    rf"{_SPACED_SIGN}(?![^(]*\))|^\(.*{_SPACED_SIGN}.*\)$": (
        "it may be two numbers; write a list as [1, -2], and a difference as 1 - 2"
    ),
    rf"(\+|{_MINUS}){{2}}": "it has two signs in a row; write one number",
}


def in_plain_characters(text: str) -> str:
    """In lower case, with ASCII digits. Powers and fractions are spelled out."""
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda power: f"^({_compatible(power[0])})", text)
    text = re.sub(r"(?:(?<![\w.])(\d+)\s*)?([¼-¾⅐-⅞])", _mixed_number, text)
    return "".join(map(_plain_character, text)).strip().lower()


def _compatible(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _mixed_number(found: re.Match[str]) -> str:
    fraction = _compatible(found[2]).translate(_SIGNS)
    return f"({found[1]}+{fraction})" if found[1] else f"({fraction})"


def _plain_character(character: str) -> str:
    if character.isdecimal():
        return str(int(character))
    # Flattened, 10₂ would read as 102. Left as it is, it is refused.
    is_shifted = unicodedata.decomposition(character).startswith(("<super>", "<sub>"))
    return character if is_shifted or character.isnumeric() else _compatible(character)


def ambiguity_in(text: str) -> str | None:
    """Why text in plain characters may mean something else than its arithmetic."""
    return next((why for pattern, why in _AMBIGUITIES.items() if re.search(pattern, text)), None)


def in_python_notation(text: str) -> str:
    """Of text in plain characters. What is not understood stays, and is then no number."""
    text = text.translate(_SIGNS).replace(".inf", "inf")
    text = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", text).replace("^", "**")
    text = re.sub(r"(?<=[\d.]) *x *(?=10 *\*\*)", "*", text)
    text = re.sub(rf"√ *({LITERAL}|pi)", r"sqrt(\1)", text).replace("√", "sqrt")
    # 2π and ½√3 are products. After a slash or a power, as in 1/2π, readers would disagree.
    factor = rf"((?:^|[-+(]|(?<!\*)\*) *(?:{LITERAL}|\(\d+/\d+\))) *(?=pi|sqrt)"
    return re.sub(factor, r"\1*", text)
