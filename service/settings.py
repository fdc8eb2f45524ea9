"""Settings, read from `REMLIFE_*` environment variables."""

import os
from pathlib import Path

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="REMLIFE_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("remlife-data")
    database_url: str | None = None
    broker_url: str | None = None
    concurrency: int = Field(default=max(2, min(4, os.cpu_count() or 1)), ge=1)
    lease_s: float = Field(default=30, ge=0.5, le=86_400)
    max_attempts: int = Field(default=5, ge=1)
    max_body_mb: float = Field(default=64, gt=0, allow_inf_nan=False)

    def environment(self) -> dict[str, str]:
        """The variables that give a child process these same settings."""
        return {f"REMLIFE_{name.upper()}": "" if value is None else str(value) for name, value in self}
