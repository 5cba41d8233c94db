"""A plain sentence on what each interval and band covers, so that none passes for another."""

from ensemble.analysis.findings import percent
from ensemble.analysis.question import Question


def interval_caption(question: Question, subject: str) -> str:
    if question.exact:
        return (
            f"The model is deterministic, so {subject}{_at_centre(question)} is exact: "
            "it has no Monte Carlo error."
        )
    interval = (
        f"ci_low to ci_high is a {percent(question.level)} interval for {subject}"
        f"{_at_centre(question)}. It shows whether there were enough runs, not what might happen."
    )
    if not question.drawn:
        return interval
    counted = f"Its error counts the {len(question.design.draws):,} drawn points, not the runs."
    return f"{interval} {counted} {even_spread_caption(question)}".strip()


def even_spread_caption(question: Question) -> str:
    if question.store.spec.design.independent:
        return ""
    return (
        "Evenly spread points do better than the independent ones that an interval assumes, "
        "so it may cover more than it says."
    )


def range_caption(question: Question, along: str | None) -> str:
    if question.exact:
        return "With no chance in the model, low, median and high equal the mean."
    causes = "by chance alone"
    if question.drawn:
        chance = "" if question.store.plan.deterministic else "chance and "
        causes = f"from {chance}the uncertain parameters"
    held = f"whole, in every {along} at once" if along else "one row at a time"
    return (
        f"low to high is what might happen {causes}{_at_centre(question)}: "
        f"it holds {percent(question.level)} of runs, {held}."
    )


def bounds_caption(question: Question, subject: str) -> str:
    return (
        f"bound_low and bound_high are the least and greatest {subject} over the "
        f"{len(question.design):,} points of the {question.design.method} design. "
        "They have no probability."
    )


def _at_centre(question: Question) -> str:
    return (
        " with every factor at its centre" if question.design.factors and not question.drawn else ""
    )
