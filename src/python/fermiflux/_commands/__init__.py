"""The commands that Python serves itself. The program has the others."""

import argparse
import re


def with_negative_values(arguments: list[str]) -> list[str]:
    """A space keeps argparse from taking a value such as -5uV for an option."""
    return [f" {word}" if re.match(r"-\.?\d", word) else word for word in arguments]


def pair(text: str) -> tuple[str, str]:
    """Of an option's NAME=VALUE. A name in quotes may hold an equals sign."""
    if (found := re.fullmatch(r'((?:"[^"]*"|[^=])+)=(.*)', text, flags=re.S)) is None:
        raise argparse.ArgumentTypeError(f'expected a name, "=" and a value, not "{text}"')
    return found[1].strip(), found[2].strip()
