"""The baseline for request rates: a FastAPI route that only parses the body and returns it."""

from fastapi import FastAPI
from pydantic import BaseModel

app = FastAPI()


class Demand(BaseModel):
    distribution: str
    mean: float
    sd: float


class Body(BaseModel):
    price: float
    cost: float
    salvage: float
    demand: Demand


@app.post("/v1/classical")
async def echo(body: Body) -> Body:
    return body
