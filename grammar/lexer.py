"""A Pygments lexer for rule files."""

from pygments import token
from pygments.lexer import RegexLexer, bygroups

from .highlighting import PATTERNS

_TOKENS = {
    "": token.Whitespace,
    "comment": token.Comment.Single,
    "string": token.String,
    "keyword": token.Keyword,
    "heading": token.Name.Namespace,
    "type": token.Keyword.Type,
    "defined": token.Name.Function,
    "name": token.Name,
    "constant": token.Keyword.Constant,
    "date": token.Literal.Date,
    "number": token.Number,
    "builtin": token.Name.Builtin,
    "function": token.Name.Function,
    "operator": token.Operator,
    "punctuation": token.Punctuation,
}


class IstmoLexer(RegexLexer):
    """The rule language of istmo, with English or Spanish keywords."""

    name = "istmo"
    aliases = ["istmo", "rule"]  # noqa: RUF012
    filenames = ["*.rule"]  # noqa: RUF012
    tokens = {  # noqa: RUF012
        "root": [
            *((regex, bygroups(*(_TOKENS[role] for role in roles))) for regex, roles in PATTERNS),
            (r"\n|[^\S\n]+", token.Whitespace),
            (r".", token.Text),
        ]
    }
