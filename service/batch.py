"""A batch's requests, each answered as its own route would answer it."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from schemas.batch import BatchResult
from schemas.classical import ClassicalRequest
from schemas.classical_columns import read_columns
from schemas.fields import quoted
from schemas.limits import TEXT_LENGTH
from schemas.responses import ResponseWarning, decision_fields
from schemas.validation import nearest, validate
from service.errors import problem_details
from service.solving import ENDPOINTS, Endpoint, request_model, solve
from solvers.arrays import quiet
from solvers.core.decision import Decision
from solvers.core.many import decide_stacked, decide_together
from solvers.errors import InvalidProblemError, NewsvendorError, Place
from solvers.progress import report, reporting_to

Result: TypeAlias = BatchResult | dict[str, Any]
"""Answers from arrays stay plain dictionaries: building their models would take longer than solving them."""

_AT_A_TIME = 4096


def solve_all(items: Sequence[Any], warnings: list[ResponseWarning]) -> Iterator[Result]:
    """The results in order, a part at a time. After the last, any warning about the whole batch is appended."""
    failed = 0
    for start in range(0, len(items), _AT_A_TIME):
        report("solve", start, len(items))
        results = _solve_part(items[start : start + _AT_A_TIME], start, len(items))
        failed += sum(type(result) is BatchResult and result.status != 200 for result in results)
        yield from results
    if failed:
        message = f"{failed:,} of {len(items):,} requests have no answer. Each has its reason in `error`."
        warnings.append(ResponseWarning(code="failed_requests", message=message))


@quiet
def _solve_part(items: Sequence[Any], start: int, total: int) -> list[Result]:
    results: dict[int, Any] = dict.fromkeys(range(start, start + len(items)))
    choosing: dict[int, ClassicalRequest] = {}
    evaluating: dict[int, ClassicalRequest] = {}
    for positions, references, problem in read_columns(items):
        for position, reference, decision in zip(positions, references, decide_stacked(problem), strict=True):
            results[start + position] = decision and _success(reference, decision)

    for index, item in enumerate(items, start):
        if results[index]:
            continue
        place = ("requests", index)
        try:
            endpoint = _take_endpoint(item, place)
            request = validate(request_model(endpoint), item, place)
        except NewsvendorError as error:
            results[index] = _failure(item.get("id") if isinstance(item, dict) else None, error)
            continue
        if type(request) is ClassicalRequest and not request.include:
            (choosing if request.quantity is None else evaluating)[index] = request
        else:
            report("solve", index, total)
            results[index] = _solve_alone(endpoint, request, index)

    for group in (choosing, evaluating):
        for (index, request), result in zip(group.items(), _solve_together(list(group.values())), strict=True):
            results[index] = result or _solve_alone(ENDPOINTS["classical"], request, index)
    return list(results.values())


def _take_endpoint(item: Any, place: Place) -> Endpoint:
    """Removes `model` from the item, which leaves that route's body."""
    if not isinstance(item, dict):
        raise InvalidProblemError.at(place, "Send an object: `model` and that route's fields.")
    model = item.pop("model", None)
    name = model.strip().lower() if isinstance(model, str) else None
    if name in ENDPOINTS and name != "batch":
        return ENDPOINTS[name]
    cause = "This field is required." if model in (None, "") else f"{quoted(model)} is not a model of a batch."
    known = [known for known in ENDPOINTS if known != "batch"]
    raise InvalidProblemError.at((*place, "model"), f"{cause} {nearest(model, known)}")


def _solve_alone(endpoint: Endpoint, request: Any, index: int) -> BatchResult:
    if getattr(request, "format", "json") != "json":
        message = "A batch answers in JSON. Leave this out, or send the plan to /v1/plan/json."
        return _failure(request.id, InvalidProblemError.at(("requests", index, "format"), message))
    try:
        # The batch counts its requests, so the stages within one are not passed on.
        with reporting_to(lambda *_: None):
            return BatchResult(id=request.id, status=200, result=solve(endpoint, request, ("requests", index)))
    except NewsvendorError as error:
        return _failure(request.id, error)


def _solve_together(requests: Sequence[ClassicalRequest]) -> Iterator[Result | None]:
    """None for a request that its own route must answer, to put its error in words."""
    problems = [request.problem(request.economics(), request.demand.demand()) for request in requests]
    quantities = [request.quantity for request in requests if request.quantity is not None]
    for request, decision in zip(requests, decide_together(problems, quantities or None), strict=True):
        yield decision and _success(request.id, decision)


def _success(reference: str | None, decision: Decision) -> Result:
    fields = decision_fields(decision)
    if reference is None:
        return {"status": 200, "result": fields}
    fields["id"] = reference
    return {"id": reference, "status": 200, "result": fields}


def _failure(reference: object, error: NewsvendorError) -> BatchResult:
    problem = problem_details(error)
    echoed = str(reference)[:TEXT_LENGTH] if type(reference) in (str, int, float) else None
    return BatchResult(id=echoed or None, status=problem.status, error=problem)
