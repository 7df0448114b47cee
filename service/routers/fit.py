from dataclasses import asdict
from typing import Annotated, Any

from fastapi import Body

from schemas.fit import DemandFitRequest, DemandFitResponse, PriceFitRequest, PriceFitResponse
from schemas.responses import warning_rows
from service.solving import example, solving_router
from solvers.curves import LinearCurve
from solvers.fit import goodness, price_response

router = solving_router("From data")

# fmt: off
DEMAND_EXAMPLES = {
    "bakery": example(
        "Five weeks of invented daily sales",
        sales=[
            41, 35, 52, 47, 38, 66, 44, 29, 40, 57, 36, 49, 73, 42, 33, 45, 51, 39,
            31, 60, 46, 37, 54, 43, 26, 48, 62, 40, 34, 55, 44, 38, 50, 81, 42,
        ],
    ),
    "sold_out": example(
        "Four of eight days sold out at 10",
        sales=[8, 9, 10, 10, 10, 7, 10, 6],
        stocked_out=[False, False, True, True, True, False, True, False],
        families=["poisson", "negative_binomial"],
    ),
    "ranged": example(
        "Families with a lowest and a highest demand",
        sales=[24, 31, 18, 27, 35, 22, 29, 38, 20, 26, 33, 28, 25, 30, 23, 36, 27, 21, 32, 29],
        families=["uniform", "triangular", "beta", "truncated_normal"],
    ),
}
PRICE_EXAMPLES = {
    "juice": example(
        "Twelve weeks of invented prices and sales",
        prices=[2.99, 2.49, 2.99, 1.99, 3.49, 2.49, 2.99, 1.79, 3.49, 2.29, 1.99, 3.29],
        sales=[118, 205, 131, 342, 84, 178, 109, 468, 92, 221, 371, 97],
    ),
}
# fmt: on


@router.post("/fit/demand", summary="What demand do my past sales point to?")
def fit_demand(request: Annotated[DemandFitRequest, Body(openapi_examples=DEMAND_EXAMPLES)]) -> DemandFitResponse:
    """The demand distribution that best explains past sales, allowing for periods that sold out."""
    result = goodness.assess_demand(request.sales, request.stocked_out, request.families, request.seed)
    rows = [_demand_row(candidate) for candidate in result.candidates]
    fields = {"demand": rows[0]["demand"], "candidates": rows, "warnings": warning_rows(result.cautions)}
    return DemandFitResponse(id=request.id, **fields)


@router.post("/fit/price-response", summary="How do my sales respond to price?")
def fit_price_response(
    request: Annotated[PriceFitRequest, Body(openapi_examples=PRICE_EXAMPLES)],
) -> PriceFitResponse:
    """The curve of demand against price, and the noise around it, ready for `/v1/pricing`."""
    result = price_response.fit_price_response(request.prices, request.sales)
    rows = [_curve_row(candidate) for candidate in result.candidates]
    return PriceFitResponse(
        id=request.id,
        price_response=rows[0]["price_response"],
        noise={"distribution": "empirical", "observations": result.candidates[0].noise.tolist()},
        noise_effect=rows[0]["noise_effect"],
        price_min=min(request.prices),
        price_max=max(request.prices),
        average_price=result.average_price,
        candidates=rows,
        warnings=warning_rows(result.cautions),
    )


def _demand_row(candidate: goodness.Candidate) -> dict[str, Any]:
    fit = candidate.fit
    return {
        "demand": {"distribution": fit.family, **fit.parameters},
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "ks_statistic": candidate.statistic,
        "ks_p_value": candidate.p_value,
        "rejected": candidate.rejected,
    }


def _curve_row(fit: price_response.CurveFit) -> dict[str, Any]:
    linear = isinstance(fit.curve, LinearCurve)
    return {
        "price_response": {"form": "linear" if linear else "isoelastic", **asdict(fit.curve)},
        "noise_effect": "additive" if linear else "multiplicative",
        "r_squared": fit.r_squared,
        "slope_p_value": fit.slope_p_value,
        **fit.tests._asdict(),
    }
