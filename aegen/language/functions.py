"""The functions that a formula may call."""

NATIVE = (
    *("sqrt", "cbrt", "exp", "expm1", "log", "log1p", "sin", "cos", "tan", "atan"),
    *("tanh", "sech", "csch", "asinh", "sigmoid", "erf", "erfc", "abs"),
)
VARIADIC = ("min", "max")

ALIASES = {
    "ln": "log",
    "arctan": "atan",
    "arcsin": "asin",
    "arccos": "acos",
    "arcsinh": "asinh",
    "arccosh": "acosh",
    "arctanh": "atanh",
    "fabs": "abs",
    "minimum": "min",
    "maximum": "max",
    "power": "pow",
    "sgn": "sign",
    "signum": "sign",
    "ceiling": "ceil",
    "rint": "round",
    "arctan2": "atan2",
}

# The arguments and the formula of each function that reduces to the native ones.
DERIVED = {
    "sinh": ("a", "(expm1(a) - expm1(-a))/2"),
    "cosh": ("a", "(exp(a) + exp(-a))/2"),
    "sec": ("a", "1/cos(a)"),
    "csc": ("a", "1/sin(a)"),
    "cot": ("a", "cos(a)/sin(a)"),
    "coth": ("a", "1/tanh(a)"),
    "asin": ("a", "2*atan(a/(1 + sqrt(1 - a^2)))"),
    "acos": ("a", "2*atan(1) - asin(a)"),
    "acot": ("a", "if(a < 0, -1, 1)*atan2(1, abs(a))"),
    "acosh": ("a", "log1p(a - 1 + sqrt(a - 1)*sqrt(a + 1))"),
    "atanh": ("a", "(log1p(a) - log1p(-a))/2"),
    "log10": ("a", "log(a)/log(10)"),
    "log2": ("a", "log(a)/log(2)"),
    "pow": ("ab", "a^b"),
    "clip": ("abc", "min(max(a, b), c)"),
    "sign": ("a", "if(a > 0, 1, if(a < 0, -1, 0))"),
    "ceil": ("a", "-floor(-a)"),
    "mod": ("ab", "a - b*floor(a/b)"),
    # These have no formula, and stay one term.
    "floor": ("a", ""),
    "round": ("a", ""),
    "atan2": ("ab", ""),
    "hypot": ("ab", ""),
}

_OTHERS = ("clip", "interp", "if", "sign", "floor", "ceil", "round", "mod", "atan2")
_LISTED = ", ".join(NATIVE + VARIADIC + _OTHERS)
SUMMARY = f"the functions are {_LISTED} and those that reduce to them"
_MODULES = ("np", "numpy", "jnp", "math", "sp", "sympy")


def unqualified(name: str) -> str:
    """The name without a prefix such as `np.`."""
    module, _, rest = name.partition(".")
    return rest if rest and module in _MODULES else name


def canonical(name: str) -> str | None:
    """The function that a name stands for, such as atan for np.arctan."""
    plain = unqualified(name).lower()
    plain = ALIASES.get(plain, plain)
    return plain if plain in NATIVE or plain in VARIADIC or plain in DERIVED else None
