"""Settings, from `NEWSVENDOR_*` environment variables. `docs/operations.md` describes each."""

import os
import re
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ByteSize, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.container import CONTAINER
from solvers.errors import InvalidProblemError

PREFIX = "NEWSVENDOR_"
_STREAM_TIME_LIMIT = 900


def _split(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not (parts := [part.strip() for part in value.split(",") if part.strip()]):
        raise ValueError("holds only separators; give a comma-separated list, or unset it")
    return parts


def _with_unit(size: Any) -> Any:
    """Kubernetes writes 2Gi for 2GiB."""
    return f"{size}B" if str(size).endswith("i") else size


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    workers: int = Field(default=1, ge=1, le=256)
    pool_size: int | None = Field(default=None, ge=1, le=256)
    queue_size: int = Field(default=32, ge=0, le=100_000)
    time_limit: float = Field(default=60, gt=0, le=86_400)
    stream_time_limit: float | None = Field(default=None, gt=0, le=86_400)
    max_body_bytes: int = Field(default=128 * 2**20, ge=1024)
    memory_limit: Annotated[ByteSize, Field(ge=256 * 2**20), BeforeValidator(_with_unit)] = ByteSize(2 * 2**30)
    stall_limit: float = Field(default=30, gt=0, le=86_400)
    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)] = []
    cors_origins: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []
    root_path: str = ""
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, port: Any) -> Any:
        # Kubernetes sets NEWSVENDOR_PORT=tcp://… in every pod beside a Service named "newsvendor".
        return cls.model_fields["port"].default if str(port).startswith("tcp://") else port

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: list[SecretStr]) -> list[SecretStr]:
        if not all(re.fullmatch(r"[!-~]+", key.get_secret_value()) for key in keys):
            raise ValueError("a key must be ASCII without spaces, so that a header can carry it")
        return keys

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, origins: list[str]) -> list[str]:
        if not all(re.fullmatch(r"\*|https?://[^/\s]+/?", origin) for origin in origins):
            raise ValueError("an origin is a scheme and a host, such as https://erp.example.com, or *")
        return [origin.rstrip("/").lower() for origin in origins]

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        if not re.fullmatch(r"(/[\w.~-]+)*/?", path, re.ASCII):
            raise ValueError("a path prefix starts with a slash, such as /ordering")
        return path.rstrip("/")

    def time_limit_of(self, *, is_streamed: bool) -> float:
        if is_streamed:
            return self.stream_time_limit or max(self.time_limit, _STREAM_TIME_LIMIT)
        return self.time_limit

    @property
    def solver_processes(self) -> int:
        """For each server process. At least two, so that one long solve does not hold up the short ones."""
        return self.pool_size or min(max(CONTAINER.cores // self.workers, 2), 4)

    @property
    def processes_for_large_work(self) -> int:
        return max(self.solver_processes - 1, 1)


class SettingsError(InvalidProblemError):
    """The message names each bad variable, and never repeats its value, which may be a key."""


def read_settings() -> Settings:
    known = [PREFIX + name.upper() for name in Settings.model_fields]
    faults = [
        # A misspelt NEWSVENDOR_API_KEYS would otherwise leave the service open.
        f"{name}: there is no such setting. Did you mean {close[0]}?"
        for name in map(str.upper, os.environ)
        if name.startswith(PREFIX) and name not in known and (close := get_close_matches(name, known, 1, 0.9))
    ]
    try:
        settings = Settings()
    except ValidationError as error:
        for fault in error.errors():
            faults.append(f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}.")
    if faults:
        raise SettingsError("\n".join(faults))
    return settings


@cache
def read_stall_limit() -> float:
    """For connections, which uvicorn makes without the app."""
    return read_settings().stall_limit
