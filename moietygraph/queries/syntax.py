"""The little of Cypher's syntax that is needed outside an engine: parameters and literals."""

import re

_TOKENS = re.compile(
    r"""
      \$(?P<plain>\w+) | \$`(?P<quoted>(?:[^`]|``)*)`
    | '(?:[^'\\]|\\.)*' | "(?:[^"\\]|\\.)*" | `[^`]*`
    | //[^\r\n]* | /\*.*?\*/
    | \w[\w$]*
    """,
    re.VERBOSE | re.DOTALL,
)


def parameters_in(cypher: str) -> list[str]:
    """List the parameters that a query uses, outside its strings, names and comments.

    Examples
    --------
    >>> parameters_in("RETURN $a, 'costs $5', $`b c`, $a // or $d")
    ['a', 'b c']
    """
    names = (plain or quoted.replace("``", "`") for plain, quoted in _TOKENS.findall(cypher))
    return list(dict.fromkeys(filter(None, names)))


def literal(value: str | int) -> str:
    r"""Write a value as Neo4j reads it, on one line.

    Examples
    --------
    >>> print(literal("5'-AMP\n"), literal(1), literal("1"))
    '5\'-AMP\u000a' 1 '1'
    """
    if isinstance(value, int):
        return str(value)
    return "'" + "".join(map(_escaped, value)) + "'"


def _escaped(character: str) -> str:
    if character in "\\'":
        return "\\" + character
    # Neo4j Browser divides its input at semicolons.
    if character.isprintable() and character != ";":
        return character
    units = character.encode("utf-16-be", "surrogatepass").hex()
    return "".join(f"\\u{units[at : at + 4]}" for at in range(0, len(units), 4))
