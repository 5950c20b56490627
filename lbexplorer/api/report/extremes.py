"""One measure's worst case at one ε, with the game that shows it."""

from collections.abc import Iterator, Sequence

from lbexplorer.api.report.witness import games_lines
from lbexplorer.core.base.display import equals, readable
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.plays import Outcome, Play
from lbexplorer.engines.worst.extremes import Extreme

_MOST_OUTCOMES_SHOWN = 6


def outcome_fields(outcomes: Sequence[Outcome]) -> list[dict[str, object]]:
    return [outcome._asdict() for outcome in outcomes]


def game_fields(extreme: Extreme) -> dict[str, object]:
    fields: dict[str, object] = {"instance": extreme.instance.to_json(), "choices": extreme.choices}
    fields["outcomes"] = outcome_fields(extreme.outcomes)
    if extreme.rival_outcomes:
        fields["rival_choices"] = Play(extreme.rival_outcomes).likeliest
        fields["rival_outcomes"] = outcome_fields(extreme.rival_outcomes)
    return fields


def played_lines(
    instance: Instance,
    plays: Sequence[tuple[str, Sequence[Outcome]]],
    limit: Instance | None = None,
) -> Iterator[str]:
    """Show how each named algorithm plays. A randomised one gets a column for each outcome."""
    games, expectations = {}, []
    for name, outcomes in plays:
        likeliest = sorted(outcomes, key=lambda outcome: -outcome.probability)
        for choices, probability in likeliest[:_MOST_OUTCOMES_SHOWN]:
            title = name if len(outcomes) == 1 else f"p {equals(probability)}"
            title = f"{name}, {title}" if len(plays) > 1 and len(outcomes) > 1 else title
            while title in games:  # Two outcomes may be equally likely.
                title += " "
            games[title] = choices
        if len(outcomes) > 1:
            cost = readable(Play(tuple(outcomes)).cost(instance))
            some = f" These are the {_MOST_OUTCOMES_SHOWN} likeliest of {len(outcomes)}."
            expectations.append(
                f"In expectation {name} pays {cost}. Each column with a probability p is one "
                f"outcome of its draws.{some if len(outcomes) > _MOST_OUTCOMES_SHOWN else ''}"
            )
    yield from games_lines(instance, games, limit)
    yield from expectations
