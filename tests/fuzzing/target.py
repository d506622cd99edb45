"""What the fuzzer needs to know about one kind of file."""

from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple


class Target(NamedTuple):
    # Sound files by name. It may write others that they refer to into the folder that it is given.
    seeds: Callable[[Path], dict[str, bytes]]
    mutate: Callable[[Random, bytes], bytes]
    # Does what the product does with such a file. InputError is a message, all else a failure.
    use: Callable[[Path, Random], object]
