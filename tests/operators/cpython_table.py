"""Writes what CPython gives for seeded random operands, one case a line.

    python3 tests/operators/cpython_table.py [CASES [SEED]] > tests/operators/cpython_table.jsonl

A line is [operator, operands, outcome]. The outcome is [result], "error", "unknown" (NoValue), or
"fails" (either of those). Use Python 3.11: from 3.12, sum() compensates for rounding.
"""

import json
import math
import operator
import random
import re
import sys

CASES, SEED = map(int, sys.argv[1:] + ["5000", "1"][len(sys.argv) - 1:])
rng = random.Random(SEED)


def one_of(*choices):
    """A maker that picks a choice, and calls it if it is a maker too."""
    def make():
        choice = rng.choice(choices)
        return choice() if callable(choice) else choice
    return make


def several(make, most=4):
    return lambda: [make() for _ in range(rng.randint(0, most))]


def spelt(*parts):
    return lambda: "".join(part() if callable(part) else part for part in parts)


def maybe(*choices):
    return one_of("", "", one_of(*choices))


def bits(most):
    return lambda: rng.choice([1, -1]) * rng.getrandbits(rng.randint(1, most))


small = lambda: rng.randint(-6, 6)
integer = one_of(small, small, bits(16), bits(53), bits(53), True, False,
                 lambda: rng.choice([1, -1]) * (2 ** rng.choice([31, 32, 53, 60]) - rng.randint(0, 1)))
fraction = one_of(lambda: small() + 0.5, lambda: bits(12)() / 8, lambda: bits(17)() / 1000,
                  lambda: rng.uniform(-40, 40), lambda: rng.uniform(-9, 9) * 10.0 ** rng.randint(-25, 25),
                  one_of(0.1, 2.675, 9.9995, 1e-5, 1e21, 1e300, 5e-324, math.inf, -math.inf))
number = one_of(integer, fraction)
text = lambda: "".join(several(one_of(*"aabB 1é'\"\\\n\x7f\xa0\u200b\uffee🌡𝒳"))())
table = lambda: {rng.choice("abc"): anything() for _ in range(rng.randint(0, 2))}
anything = one_of(small, small, number, text, text, None, True, lambda: several(anything, 2)(), table)
reading = one_of(small, bits(40), lambda: bits(17)() / 1000, lambda: small() + 0.5)
array = one_of(several(small), several(reading, 6), several(text), several(several(small, 2)), several(anything))
collection = one_of(array, array, text, table)
bound = one_of(small, small, None)

digits = one_of("0", "7", "10", "007", "1_000", "1__0", "_1", "101", "ff", "Z", "٤٢", "𝟗", "9007199254740993", "")
sign, space = maybe("-", "+"), maybe(" ", "\n", "\xa0")
integer_text = spelt(space, sign, maybe("0x", "0b", "0O", "0x_"), digits, space)
decimal_text = one_of(spelt(digits, maybe(".", ".5", ".2_5"), maybe("e3", "E-2", "e", "e999")), ".5", "inf", "Infinity", "NaN")
float_text = spelt(space, sign, decimal_text, space)
complex_text = one_of(float_text, spelt(sign, maybe(decimal_text), "j"), spelt("( ", sign, decimal_text, one_of("+", "-"), maybe(decimal_text), "J)"))

width, precision = maybe("1", "4", "8", "13"), maybe(".0", ".1", ".2", ".3", ".17", ".30")
rarely = lambda *choices: maybe(maybe(*choices), *choices)
layout = spelt(maybe("<", ">", "^", "=", "*^", "0=", "🌡>", "0<"), rarely("+", "-", " "), rarely("z"), rarely("#"), maybe("0"), width, rarely(",", "_"))
field = lambda *spec: spelt("{:", *spec, "}")
piece = one_of("{}", "{}", "{0}", "{1}", "{a}", "{!r}", "{0!a:>9}", "{!s:.2}", "{0[0]}", "{0[a]}", "{:{}}", "{{", "}}", "°C ", one_of("{", "}", "{!x}", "{0[}", "{:q}"))
percent = spelt("%", lambda: "".join(several(one_of(*"-+ #0"), 2)()), width, precision, one_of(*"sradiuxXoeEfFgGc"))

ARITHMETIC = "add sub mul truediv floordiv mod divmod pow lshift rshift xor lt le ge gt concat complex int"
BITWISE = "and or xor inv invert lshift rshift"
PLANS = [  # Operators, then a maker for each operand.
    ("add sub mul truediv floordiv mod divmod pow lt le eq ne ge gt min max complex", number, number),
    ("floordiv mod divmod pow", one_of(small, reading), one_of(small, reading)),
    ("pow lshift rshift", one_of(small, integer), lambda: rng.randint(-2, 70)),
    ("and or xor", integer, integer), ("and or xor is isNot", *[one_of(True, False, None)] * 2), ("or", table, table),
    ("neg pos abs inv invert index int float round hex oct str repr bool", number),
    ("round", number, small), ("round", fraction, one_of(1, 2, 3, 20, -300, 400)),
    ("add concat lt le eq ne ge gt min max contains", text, text), ("add concat lt le eq ne ge gt", array, array),
    ("mul", one_of(text, array), small), ("mul", small, one_of(text, array)),
    ("not truth bool any all len lengthHint min max sum sorted str repr", collection),
    ("sum", array, one_of(reading, [])), ("sorted", array, {"reverse": True}), ("min max", array, {"default": 0}),
    ("contains countOf indexOf getitem", collection, one_of(small, small, "a", True, anything)),
    ("slice", one_of(text, array), bound, bound, bound), ("zip", collection, collection),
    ("int", integer_text), ("int", integer_text, one_of(0, 2, 8, 16, 36, 1)), ("float", float_text), ("complex", complex_text),
    *[("strFormat", field(layout, precision, one_of("", *"eEfFgGn%")), number)] * 6,
    *[("strFormat", field(layout, one_of("", *"bcdnoxX")), integer)] * 3,
    ("strFormat", field(maybe("<", ">", "^", "🌡^", "0"), width, precision, maybe("s")), text),
    ("strFormat", field(layout, precision, maybe("s", "d", "f")), anything),
    *[("strFormat", lambda: "".join(several(piece, 3)()), anything, one_of(small, table))] * 2,
    *[("mod", percent, one_of(number, number, anything))] * 3,
    ("mod", one_of("%s and %r", "%*d", "%.*f", "%(a)s", "%d%%", "%", "%y", "none"), one_of(several(small, 3), table, small)),
    ("add sub truediv divmod and or lshift lt eq concat getitem contains", anything, anything),
    ("neg inv int float round hex len any sum min sorted not", anything),
]


class NoneType:
    """None, as JSON spells it."""
    def __repr__(self):
        return "null"


class Boolean(int):
    """A bool, as JSON spells it."""
    def __repr__(self):
        return "true" if self else "false"


def deep(f, x):
    if isinstance(x, dict):
        return {key: deep(f, item) for key, item in x.items()}
    return [deep(f, item) for item in x] if isinstance(x, (list, tuple)) else f(x)


def as_operand(x):
    """The nearest double, which is an int if JSON writes it as one."""
    if type(x) not in (int, float):
        return x
    return int(float(x)) if float(x).is_integer() and abs(x) < 1e21 else x


def as_json(x):
    if isinstance(x, complex):
        return {"re": as_json(x.real), "im": as_json(x.imag)}
    if isinstance(x, float):
        return x + 0 if math.isfinite(x) else {"number": json.dumps(x)}
    return x


def respelt(x):
    return deep(lambda y: NoneType() if y is None else Boolean(y) if isinstance(y, bool) else y, x)


def str_format(template, *args):
    try:
        return template.format(*respelt(args), **respelt(args[-1]) if isinstance(args[-1], dict) else {})
    except ValueError as error:  # A whole number takes a precision as its float would.
        if re.fullmatch(r"\{:[^{}]*[^bcdoxX]\}", template) and re.search("Precision not|coercion.*integer", str(error)):
            return template.format(float(args[0]))
        raise


def mod(a, b):
    if not isinstance(a, str):
        return a % b
    is_tuple = isinstance(b, list) and len(re.findall("[%*]", a.replace("%%", ""))) > 1
    return a % (tuple(respelt(b)) if is_tuple else respelt(b))


def with_options(f):
    return lambda *args: f(args[0], **args[1]) if isinstance(args[-1], dict) and args[1:] else f(*args)


FUNCTIONS = {
    "and": operator.and_, "or": operator.or_, "not": operator.not_, "is": operator.is_, "isNot": operator.is_not,
    "lengthHint": operator.length_hint, "slice": lambda items, *bounds: items[slice(*bounds)],
    "zip": lambda *args: list(zip(*args)), "str": lambda x: str(respelt(x)), "repr": lambda x: repr(respelt(x)),
    "min": with_options(min), "max": with_options(max), "sorted": with_options(sorted), "strFormat": str_format, "mod": mod,
}


def outcome(name, operands):
    """CPython's, but for the departures that docs/operators.md lists."""
    if None in operands:
        if name in ("and", "or") and any(x is (name == "or") for x in operands):
            return [name == "or"]
        if name in ARITHMETIC.split():
            return "unknown"
    if name in ("min", "max", "sum", "sorted") and isinstance(operands[0], list) and None in operands[0]:
        return "unknown"
    if name in ("pow", "lshift") and all(isinstance(x, int) for x in operands) and operands[1] > 2000:
        if abs(operands[0]) > (name == "pow"):
            return "error"  # CPython would fill the memory.
    try:
        result = (FUNCTIONS.get(name) or getattr(operator, name, None) or getattr(__builtins__, name))(*operands)
        if type(result) is int and float(result) != result and name in BITWISE.split() + ["int"]:
            return "error"
    except Exception as error:
        return "unknown" if "NoneType" in str(error) else "fails" if "null" in json.dumps(operands) else "error"
    shifted = operands[:1] if "shift" in name else operands
    if name in BITWISE.split() and any(type(x) is int and abs(x) > 2 ** 53 for x in shifted):
        return "error"
    return "error" if name == "pow" and isinstance(result, complex) else [deep(as_json, result)]


plans = [(name, makers) for names, *makers in PLANS for name in names.split()]
plans += [plan for plan in plans if plan[0] == "strFormat"] * 2
for case in range(CASES):
    name, makers = plans[case % len(plans)]
    operands = [deep(as_operand, one_of(make)()) for make in makers]
    print(json.dumps([name, deep(as_json, operands), outcome(name, operands)], separators=(",", ":")))
