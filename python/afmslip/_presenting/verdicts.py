"""The ranking of the rivals in words, for the report and the command."""

from .._core import THRESHOLDS, __version__
from .._inputs.causes import CAUSES, rival_of
from .._plumbing.prose import aligned, listed, wrapped
from .._results.ranking import FAILED, NOT_NEEDED, UNDECIDED, Explanation, Ranking
from .._results.series import FitRecord
from ..parameters import ROWS
from . import estimates

RULE = (
    "The gain is what a rival wins over plain slip in −2 log likelihood, and the score is that "
    "less ln N for each added parameter, with N points fitted. A rival fits worse if it is over "
    f"{THRESHOLDS['clear_win']:g} behind in both, and is not needed if it is that far behind in "
    "score alone. The result's interval covers each of the others, as far as its odds warrant. "
    "One of those is not needed either if it leaves the verdict on no-slip and the interval as "
    f"they are, within {THRESHOLDS['material_length'] * 1e9:g} nm or "
    f"{THRESHOLDS['material_share'] * 100:g} % of the slip length."
)
HEADINGS = ("Explanation", "Score", "Gain", "Slip length", "95 % interval", "Verdict")


def rows(ranking: Ranking) -> list[tuple[str, ...]]:
    """Under `HEADINGS`."""

    def row(each: Explanation) -> tuple[str, ...]:
        scores = (f"{round(score, 1) + 0.0:.1f}" for score in (each.score, each.gain))
        slip = ROWS["slip_length"], each.slip
        value, interval = estimates.value_text(*slip), estimates.interval_text(*slip)
        if each.verdict == FAILED:
            value = interval = "-"
        return _capital(each.noun), *scores, value, interval, each.verdict

    return list(map(row, ranking.explanations))


def own_values(each: Explanation) -> str:
    """What a rival made of its own parameters."""
    if each.verdict == FAILED:
        return ""
    texts = {name: estimates.interval_text(ROWS[name], it) for name, it in each.values.items()}
    return "; ".join(
        text if ROWS[name].words.is_self_evident else f"{ROWS[name].noun}: {text}"
        for name, text in texts.items()
    )


def conclusion(result: FitRecord | None, ranking: Ranking) -> list[str]:
    """What the data prefer and what they leave open, and whether any ``result`` allows for it."""
    best, *others = ranking.explanations
    own = f" ({own_values(best)})" if best.values else ""
    first = f"Of the explanations tried, the data prefer {best.noun}{own}"
    sentences = [f"{first}, with a slip length of {_interval(best)}."]
    if result and best.form != "patches" and not _is_modelled(result, best):
        sentences.append(
            "It does not win clearly, so this result lacks it, and its interval covers it."
            if result.method == "joint" and result.version == __version__
            else "This result does not allow for that: fit again by the joint method."
        )
    for other in (each for each in others if each.verdict == UNDECIDED):
        needed = filter(None, (CAUSES[each.rival].measurement for each in (other, best)))
        sentences.append(
            f"The data cannot tell {best.noun} from {other.noun}, which gives "
            f"{_interval(other)}. What would tell them apart: {'; or '.join(needed)}."
        )
    return sentences


def is_settled(result: FitRecord, ranking: Ranking) -> bool:
    """Whether the result's own model wins, with nothing left open."""
    best, *others = ranking.explanations
    return _is_modelled(result, best) and all(each.verdict != UNDECIDED for each in others)


def remarks(result: FitRecord, ranking: Ranking) -> list[str]:
    """What else a reader of the table must know."""
    sentences = []
    if spare := [e.noun for e in ranking.explanations if e.verdict == NOT_NEEDED]:
        sentences.append(f"The curves do not call for {listed(spare, 'or')}.")
    if ranking.fitted < ranking.used:
        sentences.append(
            f"The rivals were fitted to {ranking.fitted} of the {ranking.used:,} curves used, "
            "spread over the speeds."
        )
    if result.method != "joint":
        sentences.append("Each was fitted by the joint method, unlike this result.")
    tried, settings = {each.rival for each in ranking.explanations}, result.settings
    for rival, cause in CAUSES.items():
        if cause.always_tried and rival not in tried:
            why = "could not be fitted"
            if rival in result.settings.known:
                why = "was given, and is the same in every row"
            elif cause.switch and getattr(settings, rival) is False:
                why = "was forbidden"
            elif rival == "static_force" and (
                rival in settings.all_free or settings.has_double_layer
            ):
                why = "is fitted in every row"
            sentences.append(f"The {ROWS[rival].noun} {why}.")
    if result.settings.has_double_layer:
        sentences.append("Every row allows for the double layer.")
    kept = [CAUSES[it].noun for it in result.adopted if CAUSES[it].stays and it in _forms(ranking)]
    if kept:
        others = dict.fromkeys(it.in_brief for it in CAUSES.values() if it.in_brief)
        sentences.append(f"The rows of {listed([*others])} have {listed(kept)}.")
    if ranking.no_open_loop:
        sentences.append("Hysteresis was tried too, and the piezo shows no open loop.")
    elif "hysteresis" in result.parameters and "hysteresis" not in tried:
        sentences.append("Every row allows for the piezo's hysteresis.")
    return sentences


def for_methods(ranking: Ranking) -> str:
    best, *others = ranking.explanations
    tried = [
        CAUSES[each.rival].tried_as or each.noun
        for each in ranking.explanations
        if each.rival != "none" and each.verdict != FAILED
    ]
    if not tried:
        return ""
    sample = f", on {ranking.fitted} curves spread over the speeds" * (
        ranking.fitted < ranking.used
    )
    text = (
        f"Against plain slip we tried {listed(tried)}, one at a time{sample}, and ranked them by "
        f"Schwarz's criterion, which preferred {best.noun} (slip length {_interval(best)})."
    )
    undecided = [f"{e.noun} ({_interval(e)})" for e in others if e.verdict == UNDECIDED]
    return text + f" The data could not tell that from {listed(undecided, 'or')}." * bool(undecided)


def as_text(result: FitRecord, ranking: Ranking) -> str:
    sentences = [*conclusion(result, ranking), *remarks(result, ranking)]
    return "\n\n".join([*aligned([[HEADINGS, *rows(ranking)]]), "\n".join(map(wrapped, sentences))])


def _forms(ranking: Ranking) -> set[str]:
    return {each.form for each in ranking.explanations}


def _is_modelled(result: FitRecord, each: Explanation) -> bool:
    return each.rival == "none" or each.rival in map(rival_of, result._causes)


def _interval(each: Explanation) -> str:
    text = estimates.interval_text(ROWS["slip_length"], each.slip)
    if text == estimates.GIVEN:
        return f"{estimates.value_text(ROWS['slip_length'], each.slip)}, as given"
    return "any size" if text == estimates.NO_LIMIT else text


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
