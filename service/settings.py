"""Settings, read from `REMLIFE_*` environment variables."""

import os
import re
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

MAX_STEPS = 4_096
MAX_SAMPLES = 10_000_000
"""These two bound the time between checkpoints and the memory, so a setting can only lower them."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="REMLIFE_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    data_dir: Path = Path("remlife-data")
    database_url: str | None = None
    broker_url: str | None = None
    concurrency: int = Field(default=max(2, min(4, os.cpu_count() or 1)), ge=1)
    lease_s: float = Field(default=30, ge=0.5, le=86_400)
    max_attempts: int = Field(default=5, ge=1)
    cors_origins: str = ""
    webhook_hosts: str = ""
    log_format: Literal["auto", "json", "text"] = "auto"

    max_body_mb: float = Field(default=64, gt=0)
    max_upload_mb: float = Field(default=4_000, gt=0)
    max_unpacked_mb: float = Field(default=8_000, gt=0)
    max_nesting: int = Field(default=32, ge=1, le=200)
    max_rows: int = Field(default=5_000_000, ge=1)
    max_steps: int = Field(default=MAX_STEPS, ge=2, le=MAX_STEPS)
    max_samples: int = Field(default=MAX_SAMPLES, ge=100, le=MAX_SAMPLES)
    max_queued_jobs: int = Field(default=50_000, ge=1)
    max_run_s: float = Field(default=21_600, gt=0)

    @field_validator("cors_origins")
    @classmethod
    def _are_origins(cls, text: str) -> str:
        origins = text.lower().replace(",", " ").split()
        if not all(re.fullmatch(r"https?://[\w.:\[\]-]+", origin, re.ASCII) for origin in origins):
            raise ValueError("give origins such as https://assets.example.com, with no path and no *")
        return ",".join(origins)

    @field_validator("webhook_hosts")
    @classmethod
    def _are_hosts(cls, text: str) -> str:
        hosts = text.lower().replace(",", " ").split()
        if not all(
            re.fullmatch(r"(?:[\w.-]+|\[[0-9a-f:]+\])(?::[0-9]{1,5})?", each, re.ASCII) for each in hosts
        ):
            raise ValueError(
                "give hosts such as assets.example.com or 10.0.0.5:8443, with no scheme and no *"
            )
        return ",".join(hosts)

    @property
    def allowed_webhook_hosts(self) -> list[str]:
        return self.webhook_hosts.split(",") if self.webhook_hosts else []

    @property
    def allowed_origins(self) -> list[str]:
        return self.cors_origins.split(",") if self.cors_origins else []

    def environment(self) -> dict[str, str]:
        """The variables that give a child process these same settings."""
        return {f"REMLIFE_{name.upper()}": "" if value is None else str(value) for name, value in self}
