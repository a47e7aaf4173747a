"""What a profile asks of an item's description: its `[description]` table."""

from horreo.config.toml import Strict


class DescriptionRules(Strict):
    required: tuple[str, ...] = ()
