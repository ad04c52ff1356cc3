"""What the launcher runs on each rank: starts SLEPc, lets polymode connect, and takes the other modules from it.

Nothing passes through files, which other nodes may not see, or through the launcher's slow standard input.
"""

# ruff: noqa: E402
import sys

# `python -c` would import from the current folder, which may have come with a study.
while "" in sys.path:
    sys.path.remove("")

import fcntl
import json
import os
import secrets
import signal
import socket
import time
import traceback
import types
from typing import Any, NoReturn

PATIENCE_SECONDS = 60


def refuse(cause: str, detail: object) -> NoReturn:
    os.write(1, f"\npolymode-refusal {cause} {detail}\n".encode())
    sys.exit(1)


def start_slepc() -> Any:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, os.environ.get("OMP_NUM_THREADS", "1"))
    try:
        import slepc4py
        from mpi4py import MPI

        slepc4py.init(["polymode", "-skip_petscrc"])
        from petsc4py import PETSc
    except ImportError as error:
        refuse("unfit", error)
    if PETSc.ScalarType().dtype != "float64":
        refuse("unfit", "its PETSc is not built for real doubles, and only then does MUMPS count eigenvalues")
    if not PETSc.Sys.hasExternalPackage("mumps"):
        refuse("unfit", "its PETSc is built without MUMPS")
    launched = [os.environ.get(name, "1") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")]
    if MPI.COMM_WORLD.size == 1 and max(map(int, launched)) > 1:
        refuse("apart", max(map(int, launched)))
    return MPI.COMM_WORLD


def admit(listener: socket.socket, token: str, caller: int | None) -> socket.socket:
    """The next connection that knows the token. `caller` is polymode's process, if that is on this node."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    listener.settimeout(0.1)
    while time.monotonic() < deadline:
        if caller is not None:
            os.kill(caller, 0)
        try:
            connection = listener.accept()[0]
            connection.settimeout(2)
            if secrets.compare_digest(connection.recv(len(token), socket.MSG_WAITALL), token.encode()):
                connection.settimeout(None)
                return connection
        except OSError:
            continue
    raise TimeoutError("polymode did not connect")


def connect(ranks: int) -> tuple[socket.socket, socket.socket]:
    is_local = sys.argv[1] in ("-", socket.gethostname())
    host, caller = ("127.0.0.1", int(sys.argv[2])) if is_local else (socket.gethostname(), None)
    token = secrets.token_hex(16)
    with socket.create_server((host if is_local else "", 0)) as listener:
        os.write(1, f"\npolymode-ranks {ranks} {host} {listener.getsockname()[1]} {token}\n".encode())
        wire, lifeline = admit(listener, token, caller), admit(listener, token, caller)
    wire.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # When polymode's end closes, the kernel ends this rank even inside MUMPS, and the launcher ends the others.
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    return wire, lifeline


def main() -> None:
    world = start_slepc()
    try:
        stream = sources = None
        if world.rank == 0:
            wire, _lifeline = connect(world.size)
            stream = wire.makefile("rwb")
            sources = json.loads(stream.read(int.from_bytes(stream.read(8), sys.byteorder)))
        for name, source in world.bcast(sources):
            sys.modules[name] = types.ModuleType(name)
            exec(compile(source, f"{name}.py", "exec"), vars(sys.modules[name]))
        sys.modules["serve"].serve(stream)
        signal.signal(signal.SIGIO, signal.SIG_IGN)
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
        world.Abort(1)


if __name__ == "__main__":
    main()
