"""Starts the unix port as a board starts: its own storage at /, then boot.py and main.py."""


def _start() -> None:
    import os
    import sys

    import vfs

    storage, run_main = sys.argv[1], sys.argv[2] == "main"
    sys.argv.clear()
    drive, inert = vfs.VfsPosix(storage), vfs.VfsPosix(__file__.rsplit("/", 2)[0] + "/inert")
    vfs.umount("/")
    vfs.mount(drive, "/")
    vfs.mount(inert, "/rom", readonly=True)
    os.chdir("/")
    sys.path[:] = ["", ".frozen", "/rom", "/lib"]
    for script in ("boot.py", "main.py") if run_main else ("boot.py",):
        if script in os.listdir():
            with open(script) as file:
                code = compile(file.read(), script, "exec")
            sys.stdout.write("\0")  # tells the bridge that Ctrl-C is safe from here on
            exec(code, globals())


try:
    globals().pop("_start")()
except SystemExit:
    pass
