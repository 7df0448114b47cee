"""A batch's requests, each answered as its own route would answer it."""

from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Any

from pydantic_core import to_json

from planning.report.downloads import select_items
from schemas import limits
from schemas.batch import BatchRequest, BatchResult
from schemas.classical import ClassicalRequest, classical_fields
from schemas.classical_columns import read_columns
from schemas.fields import Output, Request, quoted
from schemas.plan.request import PlanRequest
from schemas.plan.response import PlanAnswer
from schemas.replenish.request import ReplenishRequest
from schemas.responses import ResponseWarning
from schemas.selection import check_paths, remedy_for, select, selection_of
from schemas.validation import nearest, validate
from service.batch_columns import write_results
from service.batch_replenish import replenish_together
from service.errors import problem_details
from service.solving import ENDPOINTS, Endpoint, request_model, response_model, solve
from solvers.arrays import quiet
from solvers.core.many import decide_together
from solvers.errors import InvalidProblemError, NewsvendorError, Place, TooLargeError, attempt
from solvers.progress import report, reporting_to

_AT_A_TIME = 4096
_REPLENISHED_TOGETHER = 256


def batch_models() -> dict[str, Endpoint]:
    return {name: endpoint for name, endpoint in ENDPOINTS.items() if name != "batch"}


class Batch:
    """Each result becomes JSON as soon as it is known, which takes a tenth of the memory of its model."""

    def __init__(self, request: BatchRequest) -> None:
        self._request, self._models = request, batch_models()
        check_paths(request.fields or (), list(map(response_model, self._models.values())))
        self._selection = selection_of(request.fields) if request.fields else None
        self._used: set[Endpoint] = set()
        self._failed = self._bytes = 0

    def answer(self) -> bytes:
        """A `BatchResponse`."""
        items, reference, answer = self._request.requests, self._request.id, BytesIO()
        answer.write(b'{%b"results":[' % (b"" if reference is None else b'"id":%b,' % to_json(reference)))
        for start in range(0, len(items), _AT_A_TIME):
            report("solve", start, len(items))
            answer.write(b"," if start else b"")
            answer.write(b",".join(self._solve_part(items[start : start + _AT_A_TIME], start)))
        answer.write(b'],"warnings":%b}' % to_json(list(self._warnings())))
        return answer.getvalue()

    def _warnings(self) -> Iterator[ResponseWarning]:
        if self._failed:
            count = f"{self._failed:,} of {len(self._request.requests):,} requests"
            message = f"{count} have no answer. Each has its reason in `error`."
            yield ResponseWarning(code="failed_requests", message=message)
        responses = list(map(response_model, self._used))
        if responses and (unused := [path for path in self._request.fields or () if remedy_for(path, responses)]):
            message = f"No model of this batch has {', '.join(map(quoted, unused))}. Check `fields`."
            yield ResponseWarning(code="unused_fields", message=message)

    @quiet
    def _solve_part(self, items: Sequence[Any], start: int) -> list[bytes]:
        results = [b""] * len(items)
        for group in read_columns(items):
            self._used.add(self._models["classical"])
            for position, result in write_results(group, self._selection):
                results[position] = result
        self._count(sum(map(len, results)))

        others = {start + position: items[position] for position, result in enumerate(results) if not result}
        for index, result in self._solve_others(others):
            self._count(len(result))
            results[index - start] = result
        return results

    def _count(self, size: int) -> None:
        self._bytes += size
        if self._bytes > limits.BATCH_ANSWER_BYTES:
            message = f"The answer is over the limit of {limits.BATCH_ANSWER_BYTES:,} bytes."
            raise TooLargeError.at(("requests",), f"{message} Send fewer at a time, or choose `fields`.")

    def _solve_others(self, items: dict[int, Any]) -> Iterator[tuple[int, bytes]]:
        choosing: dict[int, ClassicalRequest] = {}
        evaluating: dict[int, ClassicalRequest] = {}
        replenishing: dict[int, ReplenishRequest] = {}
        for index, item in items.items():
            place = ("requests", index)
            try:
                endpoint = self._take_endpoint(item, place)
                request = validate(request_model(endpoint), item, place)
            except NewsvendorError as error:
                yield index, self._failure(item.get("id") if isinstance(item, dict) else None, error)
                continue
            if type(request) is ClassicalRequest and not request.has_extras():
                (choosing if request.quantity is None else evaluating)[index] = request
            elif type(request) is ReplenishRequest:
                replenishing[index] = request
                if len(replenishing) == _REPLENISHED_TOGETHER:
                    yield from self._replenish_together(replenishing)
                    replenishing = {}
            else:
                report("solve", index, len(self._request.requests))
                yield index, self._solve_alone(endpoint, request, index)
        yield from self._solve_together(choosing)
        yield from self._solve_together(evaluating)
        yield from self._replenish_together(replenishing)

    def _take_endpoint(self, item: Any, place: Place) -> Endpoint:
        """Removes `model` from the item, which leaves that route's body."""
        if not isinstance(item, dict):
            raise InvalidProblemError.at(place, "Send an object: `model` and that route's fields.")
        model = item.pop("model", None)
        if endpoint := self._models.get(model.strip().lower() if isinstance(model, str) else ""):
            self._used.add(endpoint)
            return endpoint
        cause = "This field is required." if model in (None, "") else f"{quoted(model)} is not a model of a batch."
        raise InvalidProblemError.at((*place, "model"), f"{cause} {nearest(model, list(self._models))}")

    def _solve_together(self, group: dict[int, ClassicalRequest]) -> Iterator[tuple[int, bytes]]:
        problems = [request.problem(request.economics(), request.demand.demand()) for request in group.values()]
        quantities = [request.quantity for request in group.values() if request.quantity is not None]
        decisions = decide_together(problems, quantities or None)
        for (index, request), problem, decision in zip(group.items(), problems, decisions, strict=True):
            if decision:
                reference = {} if request.id is None else {"id": request.id}
                yield index, self._success(request, reference | classical_fields(problem, decision))
            else:
                yield index, self._solve_alone(self._models["classical"], request, index)

    def _replenish_together(self, group: dict[int, ReplenishRequest]) -> Iterator[tuple[int, bytes]]:
        with reporting_to(lambda *_: None):
            responses = attempt(replenish_together, list(group.values()))
        for position, (index, request) in enumerate(group.items()):
            report("solve", index, len(self._request.requests))
            if not isinstance(responses, NewsvendorError) and (response := responses[position]):
                yield index, self._success(request, response)
            else:
                yield index, self._solve_alone(self._models["replenish"], request, index)

    def _solve_alone(self, endpoint: Endpoint, request: Request, index: int) -> bytes:
        if getattr(request, "format", "json") != "json":
            message = "A batch answers in JSON. Leave this out, or send the plan to /v1/plan/json."
            return self._failure(request.id, InvalidProblemError.at(("requests", index, "format"), message))
        try:
            # The batch counts its requests, so the stages within one are not passed on.
            with reporting_to(lambda *_: None):
                response = solve(endpoint, request, ("requests", index))
        except NewsvendorError as error:
            return self._failure(request.id, error)
        if isinstance(request, PlanRequest) and isinstance(response, PlanAnswer) and request.fields:
            return self._success(request, select_items(response, request.fields))
        return self._success(request, response)

    def _success(self, request: Request, response: Output | dict[str, Any]) -> bytes:
        reference = {} if request.id is None else {"id": request.id}
        return to_json(reference | {"status": 200, "result": select(response, self._selection)}, exclude_none=True)

    def _failure(self, reference: object, error: NewsvendorError) -> bytes:
        self._failed += 1
        problem = problem_details(error)
        echoed = str(reference)[: limits.TEXT_LENGTH] if type(reference) in (str, int, float) else None
        return to_json(BatchResult(id=echoed or None, status=problem.status, error=problem), exclude_none=True)
