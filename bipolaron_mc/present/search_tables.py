"""The report of a search, and of a scan of searches, for people to read."""

from collections.abc import Sequence

from ..analysis import Estimate, Result
from ..campaign.folder import SearchRow
from ..parameters.plans.search import Search
from ..search.result import SearchResult
from .numbers import brief, brief_physical, clock
from .sheet import Sheet
from .tables import estimate_columns, label_columns, note_units, result_sheet, table_of, why_column

_BESIDE = (
    "binding_energy",
    "tc_at_density",
    "tc_dilute",
    "dilute_density",
    "mass",
    "radius_squared",
)
_ANOTHER = "the range holds another threshold too; narrow it to find that one"


def describe_search(found: SearchResult[Result]) -> str:
    search = Search.from_plain(found.search)
    goal = search.goal
    sought = {
        "maximise": f"The highest {goal.estimate}",
        "minimise": f"The lowest {goal.estimate}",
        "find": f"Where {goal.estimate} = {goal.target or 0:g}",
    }[goal.kind]
    if (goal.estimate, goal.target) == ("binding_energy", 0):
        sought = "The threshold of binding, where binding_energy = 0"
    ranges = (f"{span.name} from {span.low:g} to {span.high:g}" for span in search.over)
    return f"{sought}, over {' and '.join(ranges)}"


def search_sheet(found: SearchResult[Result]) -> Sheet:
    sheet, name = Sheet(), found.estimate
    if found.best:
        sheet.lines(f"The fresh run at the chosen place, {found.best_file}:")
        sheet.extend(result_sheet(found.best))
        sheet.lines("")
    if found.points:
        sheet.lines("The runs on the way:")
        runs = sorted(zip(found.places, found.points, strict=True), key=lambda r: [*r[0].values()])
        labels = [{key: f"{value:.6g}" for key, value in place.items()} for place, _ in runs]
        results = [result for _, result in runs]
        columns = label_columns(labels, [found.parameters] * len(runs))
        columns |= estimate_columns([result.estimates for result in results], [name])
        columns["CPU s"] = [f"{result.cpu_seconds:.1f}" for result in results]
        table_of(sheet, columns | why_column(results, name))
        sheet.lines("")
    sheet.paragraph(f"{describe_search(found)}.")
    sheet.lines(
        f"Seed {found.parameters['run']['seed']}, {clock(found.elapsed_seconds)} of "
        f"{clock(found.search['time'])}, {found.cpu_seconds:.1f} CPU seconds",
        "",
    )
    answer = found.at | {name: found.value}
    columns = {"answer": list(answer), "value(error)": list(map(brief, answer.values()))}
    if any(estimate.physical for estimate in answer.values()):
        columns["physical"] = [brief_physical(e, with_unit=True) for e in answer.values()]
    table_of(sheet, columns)
    if note := _bound_side(found):
        sheet.lines("")
        sheet.paragraph(note)
    sheet.lines(*[""] * bool(_notes(found)))
    for warning in _notes(found):
        sheet.paragraph(f"* {warning.rstrip('.')}.")
    return sheet


def _notes(found: SearchResult[Result]) -> list[str]:
    return found.warnings + [_ANOTHER] * bool(found.threshold and found.threshold["has_another"])


def _bound_side(found: SearchResult[Result]) -> str | None:
    """A warning tells of a range that is bound everywhere or nowhere."""
    threshold, (name, *_) = found.threshold, found.at
    if not threshold or threshold["bound"] not in ("below", "above"):
        return None
    return (
        f"The particles are bound {threshold['bound']} this {name}. The place is extrapolated "
        f"from binding energies of {threshold['weakest_binding']:.2g} and more."
    )


def answers_of(found: SearchResult[Result]) -> dict[str, Estimate]:
    """The place, the value, and the other estimates of the fresh run."""
    return (found.best.estimates if found.best else {}) | found.at | {found.estimate: found.value}


def searches_sheet(rows: Sequence[SearchRow]) -> Sheet:
    sheet, searches = Sheet(), [found for _, found in rows]
    for text in dict.fromkeys(map(describe_search, searches)):
        sheet.paragraph(f"{text}.")
    sheet.lines("")
    answers = list(map(answers_of, searches))
    names = [name for found in searches for name in (*found.at, found.estimate)]
    columns = label_columns([labels for labels, _ in rows], [s.parameters for s in searches])
    if any(found.threshold for found in searches):  # There a pair has no mass or radius.
        columns |= estimate_columns(answers, names)
        columns["bound"] = [s.threshold["bound"] if s.threshold else "-" for s in searches]
    else:
        columns |= estimate_columns(answers, [*names, *_BESIDE])
    table_of(sheet, columns)
    note_units(sheet, [found.parameters for found in searches])
    sheet.lines(*[""] * any(map(_notes, searches)))
    for labels, found in rows:
        for warning in _notes(found):
            where = ", ".join(f"{key} = {text}" for key, text in labels.items())
            sheet.paragraph(f"* {where}: {warning.rstrip('.')}.")
    return sheet
