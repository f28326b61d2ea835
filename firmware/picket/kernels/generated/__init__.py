"""Made by `python -m picket_host.board.build.generate`: three files for each module of kernels."""
