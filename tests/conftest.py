import os
from pathlib import Path

from hypothesis import HealthCheck, settings

os.environ.update(ISTMO_DEBUG="1", ISTMO_LANG="en", COLUMNS="120")
os.environ.pop("ISTMO_RULES", None)
os.environ.setdefault("ISTMO_CACHE", str(Path(__file__).parent.parent / ".pytest_cache" / "istmo"))

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
