"""The name of an embedded ICC colour profile."""

import io
from functools import lru_cache

LARGEST_PROFILE = 16 << 20


@lru_cache(maxsize=4)  # a contract's masters share one or two profiles
def profile_name(data: bytes) -> str | None:
    """None if the data is not a profile."""
    from PIL import ImageCms

    try:
        description = ImageCms.ImageCmsProfile(io.BytesIO(data)).profile.profile_description
    except (OSError, ValueError):
        return None
    return (description or "").strip() or "unnamed"
