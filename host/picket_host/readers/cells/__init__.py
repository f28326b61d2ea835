"""What the passes share: how a cell spells a number, a unit, a time or a name."""
