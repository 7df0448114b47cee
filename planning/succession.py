"""Which item replaces which. A replaced item hands its history and stock to the last of its successors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from planning.wording import listed
from schemas.fields import quoted
from schemas.plan.items import PlanItem
from solvers.errors import Caution


@dataclass(frozen=True)
class Succession:
    heirs: dict[str, str]
    """For each replaced item, the one that is bought today."""
    replaced: dict[str, list[PlanItem]]
    """The same the other way round."""

    @classmethod
    def of(cls, items: Sequence[PlanItem]) -> Self:
        successors, succession = {item.id: item.replaced_by for item in items}, cls({}, {})
        for item in items:
            heir, passed = item.id, set()
            while (following := successors[heir]) in successors and following and heir not in passed:
                passed.add(heir)
                heir = following
            if passed and successors[heir] is None:
                succession.heirs[item.id] = heir
                succession.replaced.setdefault(heir, []).append(item)
        return succession

    def predecessors(self, item: PlanItem) -> list[PlanItem]:
        return self.replaced.get(item.id, [])

    def has_successor(self, item: PlanItem) -> bool:
        return item.id in self.heirs

    def cautions(self, item: PlanItem) -> list[Caution]:
        if heir := self.heirs.get(item.id):
            return [Caution("replaced", f"It is replaced by {quoted(heir)}, which takes over its sales and stock.")]
        if item.replaced_by is not None:
            message = (
                f"It is replaced by {quoted(item.replaced_by)}, which leads to no item of the plan that is still "
                "bought. So nothing is ordered for its demand. Add the successor, or correct its id."
            )
            return [Caution("unknown_successor", message)]
        cautions = [Caution("discontinued", "It is discontinued, so nothing is ordered.")] * item.discontinued
        if earlier := self.predecessors(item):
            message = (
                f"Its sales and stock include those of {listed(one.id for one in earlier)}, which it replaces."
            )
            cautions.append(Caution("replaces", message))
        return cautions
