"""A comparison in a few words."""

from __future__ import annotations

from ...dsl.messages import Text, say
from ...interpreter.comparison.balances import Balance
from ...interpreter.comparison.compare import Comparison
from ...interpreter.comparison.differences import Difference
from ..summary import rounded

LARGE_GROUP = 4
"""A group of more causes than this is not named in full."""


def figure(value: float | None, whole: bool = False) -> str:
    return "—" if value is None else f"{value:,.0f}" if whole and value == round(value) else rounded(value)


def signed(value: float | None, whole: bool = False) -> str:
    return ("+" if value and value > 0 else "") + figure(value, whole)


def is_count(output: Difference) -> bool:
    return not output.numeric or (output.measure == "sum" and not output.unit)


def unit_of(output: Difference, index: str | None = None) -> str:
    """The unit, and how the cells, or those of each member of an index, were made one figure if not by adding."""
    others = [members.index for members in output.members if members.index.name != index]
    averaged = any(each.period for each in others) if output.measure == "rate" else output.measure == "mean" and others
    if output.numeric and not averaged:
        return output.unit
    return f"{output.unit}, {output.measure_label}" if output.unit else str(output.measure_label)


def brief(cause: str) -> str:
    """A cause for people: a large group goes by its first two ids."""
    ids = [str(say("the data")) if id == "data" else id for id in cause.split("+")]
    return "+".join(ids if len(ids) <= LARGE_GROUP else [*ids[:2], str(say("{count} more", count=len(ids) - 2))])


def _amount(value: float, output: Difference) -> str:
    amount = f"{figure(abs(value), is_count(output))} {output.unit}".strip()
    return amount if output.measure == "sum" or not output.members else f"{amount} ({output.measure_label})"


def _standings(balance: Balance) -> list[Text]:
    first, found = balance.outputs[0], []
    if winners := balance.winners:
        about = {"amount": _amount(winners[0].gain, first), "name": winners[0].member}
        many = say("Of {count} who gain, {name} gains {amount}, the most.", count=len(winners), **about)
        found.append(many if len(winners) > 1 else say("{name} gains {amount}, and nobody else does.", **about))
    if losers := balance.losers:
        about = {"amount": _amount(losers[0].gain, first), "name": losers[0].member}
        many = say("Of {count} who lose, {name} loses {amount}, the most.", count=len(losers), **about)
        found.append(many if len(losers) > 1 else say("{name} loses {amount}, and nobody else does.", **about))
    return found


def _movement(output: Difference) -> Text:
    change = output.total.change
    if not output.numeric or not change:
        return say("Figures of {name} that differ: {count}.", name=output.name, count=f"{len(output):,}")
    if change > 0:
        return say("{name} rises by {amount} from A to B.", name=output.name, amount=_amount(change, output))
    return say("{name} falls by {amount} from A to B.", name=output.name, amount=_amount(change, output))


def main_causes(comparison: Comparison, balance: Balance | None) -> list[str]:
    """Largest first: by all that they move between members, or by the first output."""
    if balance is None:
        first = comparison.attribution.get(next(iter(comparison), ""))
        return [share.cause.name for share in first.parts] if first else []
    sizes: dict[str, float] = {}
    for own in comparison.causes_of(balance).values():
        for cause, gain in own.items():
            sizes[cause] = sizes.get(cause, 0) + abs(gain)
    return sorted(sizes, key=lambda cause: -sizes[cause])


def leading_balance(comparison: Comparison) -> Balance | None:
    """The net gains to open with. With only some outputs asked for, they are not the whole story."""
    balance = next((each for each in comparison.balances if each.is_amount), None)
    lacking = comparison.a.wants.keys() | comparison.b.wants.keys()
    return balance if balance and lacking.issuperset(comparison.left_out(balance)) else None


def verdict(comparison: Comparison) -> list[Text]:
    """The answer, in up to three short sentences."""
    if not len(comparison):
        if comparison.findings:
            return [say("No figure differs, but findings do.")]
        return [
            say("No figure differs in the outputs that both sides have.")
            if comparison.differs
            else say("No figure differs.")
        ]
    balance = leading_balance(comparison)
    found = _standings(balance) if balance else [_movement(next(iter(comparison.values())))]
    if causes := main_causes(comparison, balance):
        only = len(causes) == 1
        found.append(
            say("The cause is {name}.", name=brief(causes[0]))
            if only
            else say("The main cause is {name}.", name=brief(causes[0]))
        )
    return found
