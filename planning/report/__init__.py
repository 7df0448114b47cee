"""The plan as its `answer`, and as `downloads` for purchasing."""

from planning.report.answer import report_plan

__all__ = ["report_plan"]
