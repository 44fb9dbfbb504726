"""What to say about a call that cannot be read. Following it must never change the model."""

from aegen.language import functions
from aegen.language.diagnostics import shorten

_REWRITES = {
    "exp2": "2^x",
    "exp10": "10^x",
    "square": "x^2",
    "rsqrt": "1/sqrt(x)",
    "relu": "max(x, 0)",
    "softplus": "log(1 + exp(x))",
    "logit": "log(x/(1 - x))",
    "asec": "acos(1/x)",
    "acsc": "asin(1/x)",
    "acoth": "atanh(1/x)",
    "sind": "sin(x*pi/180)",
    "cosd": "cos(x*pi/180)",
    "tand": "tan(x*pi/180)",
    "radians": "x*pi/180",
    "deg2rad": "x*pi/180",
    "degrees": "x*180/pi",
    "rad2deg": "x*180/pi",
    **dict.fromkeys(("trunc", "fix", "int"), "sign(x)*floor(abs(x))"),
    "wraptopi": "atan2(sin(x), cos(x))",
}
_SYNONYMS = {
    "sine": "sin",
    "cosine": "cos",
    "tangent": "tan",
    "cosec": "csc",
    "absolute": "abs",
    "expit": "sigmoid",
    "logistic": "sigmoid",
    "clamp": "clip",
    "interp1": "interp",
    "interp1d": "interp",
}
_STEP = "say what it is at 0: write if(x >= 0, 1, 0) or if(x > 0, 1, 0)"
_CHOICE = "write a choice as if(condition, a, b)"
_BEFOREHAND = "work the matrix out beforehand, and give it in [constants]"
_REMAINDER = "mod(a, b) takes the sign of b, and sign(a)*mod(abs(a), abs(b)) that of a"
_FOR_OTHER_COUNTS = {
    ("atan", 2): "the angle of the point (x, y) is atan2(y, x)",
    ("norm", 2): "the other norms are sum(abs(x)) and max(abs(x))",
    ("sum", 2): "it adds all entries; A @ ones(n) adds those of each row",
    ("heaviside", 1): _STEP,
    ("if", 2): f"{_CHOICE}, where b is the value otherwise",
}
_REMARKS = {
    "step": _STEP,
    **dict.fromkeys(("inv", "linalg.inv", "solve", "linalg.solve", "expm"), _BEFOREHAND),
    **dict.fromkeys(("piecewise", "ifelse", "if_else", "iif", "ite", "select"), _CHOICE),
    **dict.fromkeys(("fmod", "rem", "remainder"), _REMAINDER),
    **dict.fromkeys(("sat", "saturate"), "a saturation is clip(x, lo, hi)"),
    "deadzone": "a dead zone is x - clip(x, lo, hi)",
    "sqr": "did you mean 'sqrt', the root, or the square x^2?",
    **{name: f"for {name}(x) write {formula}" for name, formula in _REWRITES.items()},
}
_UNMISTAKABLE = ("sqrt", "sigmoid", "hypot")  # less a letter, asinh is another function


def unsupported(name: str) -> str:
    """The message for a function that is not known."""
    word = functions.unqualified(name).lower()
    meant = _SYNONYMS.get(word) or _mistyped(word)
    hint = _REMARKS.get(word) or (f"did you mean '{meant}'?" if meant else functions.SUMMARY)
    return f"the function '{shorten(name)}' is not supported; {hint}"


def miscounted(name: str, wanted: int, given: int) -> str:
    """The message for a call with the wrong number of arguments."""
    problem = f"{name} takes {wanted} argument{'s' * (wanted != 1)}, not {given}"
    hint = _FOR_OTHER_COUNTS.get((name, given))
    return f"{problem}; {hint}" if hint else problem


def _mistyped(word: str) -> str | None:
    """Likeness is not enough, as one letter more or less often names another function."""
    for name in (*functions.NATIVE, *functions.VARIADIC, *functions.DERIVED):
        for at, letter in enumerate(name):
            head, tail = name[:at], name[at + 1 :]
            swapped, doubled = head + tail[:1] + letter + tail[1:], head + 2 * letter + tail
            dropped = [head + tail] if name in _UNMISTAKABLE else []
            if name.isalpha() and word in (swapped, doubled, *dropped):
                return name
    return None
