"""Boards: find or start one, put firmware on it, and feed it samples over the link.

Imports no other room.
"""

from picket_host.board.board import Board, open_board
from picket_host.board.failures import BoardException, BoardLost, ToolMissing
from picket_host.board.link.session import Session

__all__ = ["Board", "BoardException", "BoardLost", "Session", "ToolMissing", "open_board"]
