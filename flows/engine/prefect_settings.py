"""Finds out whether Prefect has a server, mostly without the two seconds that importing it takes."""

import os
from pathlib import Path

_PRIVATE_BY_DEFAULT = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_API_HOST": "127.0.0.1",
}


def keep_private() -> None:
    """Turn telemetry off, unless the user has said otherwise. Call this before Prefect is imported."""
    for name, value in _PRIVATE_BY_DEFAULT.items():
        os.environ.setdefault(name, value)


def prefect_api_url() -> str | None:
    url = os.environ.get("PREFECT_API_URL")
    if url is None and any(_may_name_a_server(path) for path in _settings_files()):
        keep_private()
        from prefect.settings import get_current_settings

        url = get_current_settings().api.url
    return url or None


def _settings_files() -> list[Path]:
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))
    return [profiles, Path("prefect.toml"), Path(".env"), Path("pyproject.toml")]


def _may_name_a_server(path: Path) -> bool:
    text = path.read_bytes() if path.is_file() else b""
    return b"PREFECT_API_URL" in text or b"[tool.prefect" in text or (path.name == "prefect.toml" and b"url" in text)
