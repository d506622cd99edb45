"""Ways to damage bytes, words, and the values of a JSON or TOML document."""

import copy
import json
import math
import re
import tomllib

import tomli_w

NUMBERS = [0, 1, -1, 2, 3, 7, 31, 32, 64, 65, 255, 256, 1001, 65535, 2**31, 2**63 - 1, -(2**63)]
NUMBERS += [10**30, 10**400, 0.5, -0.0, 1e-320, 1e308, math.nan, math.inf, -math.inf]
WORDS = ["", " ", ".", "a\0b", "~nowhere/x", "é한\U0001f600", "x" * 300, "²", "٣", "{", "%s", "<b>"]
WORDS += ["nan", "inf", "1e999", "1e-999", "1/0", "0x0", "1x1", "9" * 5000, "true", "none", "\n"]
WORDS += ["demo:", "demo:calm:up", "h263:qp=0", "h263:qp", "mjpeg", "$\\frac$", "reference"]
OTHERS = [None, True, False, [], {}, [[]], [0], [""], {"": 0}, [1, 2, 3]]
_DEEP = 5000
_TOKEN = re.compile(rb"[\w.+\x80-\xff-]+")


def repeats(dice):
    """Mostly one change, as more seldom get past the first check."""
    return range(dice.choice([1, 1, 1, 1, 2, 2, 3, 6]))


def mutate_bytes(dice, data):
    data = bytearray(data)
    for _ in repeats(dice):
        if not data:
            return dice.randbytes(dice.randrange(9))
        # Headers come first, and matter most.
        at = dice.randrange(min(len(data), dice.choice([8, 64, len(data), len(data)])))
        span = dice.choice([1, 1, 2, 4, 16, 100])
        match dice.randrange(10):
            case 0 | 1 | 2 | 3:
                data[at] ^= 1 << dice.randrange(8)
            case 4:
                data[at : at + span] = dice.randbytes(len(data[at : at + span]))
            case 5:
                data[at : at + span] = dice.choice([b"\0", b"\xff"]) * len(data[at : at + span])
            case 6:
                del data[at : at + span]
            case 7:
                data[at:at] = dice.randbytes(span)
            case 8:
                other = dice.randrange(len(data))
                data[at : at + span] = data[other : other + span]
            case 9:
                del data[dice.randrange(len(data)) :]
    return bytes(data)


def mutate_list(dice, items):
    """Drop, repeat or swap items, in place."""
    if items:
        at, other = dice.randrange(len(items)), dice.randrange(len(items))
        match dice.randrange(4):
            case 0:
                del items[at]
            case 1:
                items.insert(other, copy.deepcopy(items[at]))
            case 2:
                items[at], items[other] = items[other], items[at]
            case 3:
                del items[at:]


def mutate_text(dice, data):
    """Words and lines, whatever the syntax."""
    if dice.random() < 0.2:
        return mutate_bytes(dice, data)
    for _ in repeats(dice):
        tokens = list(_TOKEN.finditer(data))
        if tokens and dice.random() < 0.75:
            own = dice.choice(tokens)[0].decode(errors="replace")
            word = dice.choice([own, own, dice.choice(NUMBERS), dice.choice(WORDS)])
            if dice.random() < 0.03:
                word = dice.choice(['"', ",", ";", "\t", "[" * _DEEP, "\\ud800", "sep=\n"])
            start, end = dice.choice(tokens).span()
            data = data[:start] + str(word).encode() + data[end:]
        else:
            lines = data.splitlines(keepends=True)
            mutate_list(dice, lines)
            data = b"".join(lines)
    return data


def _places(tree):
    """Each value's container and key."""
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from _places(tree[key])


def odd_value(dice, old):
    """Mostly of the type that was there, so that it gets past the check of types."""
    if dice.random() < 0.25 or not isinstance(old, int | float | str):
        return copy.deepcopy(dice.choice(dice.choice([NUMBERS, WORDS, OTHERS])))
    if isinstance(old, bool):
        return not old
    if not isinstance(old, str):
        return dice.choice([old + 1, old - 1, 2 * old, dice.choice(NUMBERS), dice.choice(NUMBERS)])
    edited = mutate_text(dice, old.encode(errors="replace")).decode(errors="replace")
    return dice.choice([edited, dice.choice(WORDS)])


def mutate_values(dice, tree):
    for _ in repeats(dice):
        places = list(_places(tree))
        if not places:
            break
        holder, key = dice.choice(places)
        kin = [other[name] for other, name in places if type(other[name]) is type(holder[key])]
        match dice.randrange(8):
            case 0:
                del holder[key]
            case 1:
                holder[key] = copy.deepcopy(dice.choice(kin))
            case 2 | 3 | 4 if isinstance(holder[key], list):
                mutate_list(dice, holder[key])
            case _:
                holder[key] = odd_value(dice, holder[key])
    return tree


def mutate_json(dice, data):
    if dice.random() < 0.2:
        return mutate_text(dice, data)
    return json.dumps(mutate_values(dice, json.loads(data))).encode()


def mutate_toml(dice, data):
    if dice.random() < 0.25:
        return mutate_text(dice, data)
    tree = mutate_values(dice, tomllib.loads(data.decode()))
    for holder, key in _places(tree):
        if holder[key] is None:  # TOML has none, but it has dates
            holder[key] = tomllib.loads("day = 2024-01-05")["day"]
    return tomli_w.dumps(tree).encode()
