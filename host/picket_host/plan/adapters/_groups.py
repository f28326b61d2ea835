"""The config's groups, as the `groups` setting of a part on the board."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picket_host.plan import catalog

if TYPE_CHECKING:
    from picket_host.plan.context import Context


def unmixed(context: Context) -> bool:
    """Whether feature i of the part's input is still channel i."""
    return not any(catalog.firmware_class(spec["name"]).MIXES for spec in context.before)


def with_groups(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    """Add a label for each channel, unless the settings have them or no channels share a group."""
    if any(group.weight not in (None, 1) for group in context.groups):
        context.notes.append("A group's weight has no effect on scales that are learned.")
    if len(context.groups) == len(context.channels) or not unmixed(context):
        return settings
    labels = {i: label for label, group in enumerate(context.groups) for i in group.indices}
    return {"groups": [labels[i] for i in range(context.features)]} | settings
