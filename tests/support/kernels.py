"""A real Jupyter kernel on the loopback interface, which reads and writes none of the user's settings or caches."""

import json
import os
import signal
import sys
from contextlib import contextmanager

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

_PRIVATE = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR", "MPLCONFIGDIR")


class Kernel:
    def __init__(self, client):
        self._client = client

    def run(self, source, interrupt_at=None):
        """The cell's outputs as a notebook keeps them. It is interrupted once its bar shows the text `interrupt_at`."""
        client, cell = self._client, nbformat.v4.new_code_cell(source)
        client.nb.cells.append(cell)
        self.bars, process = [], type(client).process_message

        def watched(message, *arguments):
            nonlocal interrupt_at
            if "<progress" in (data := message["content"].get("data", {})).get("text/html", ""):
                self.bars.append(data["text/plain"])
                if interrupt_at and interrupt_at in data["text/plain"]:
                    interrupt_at = None
                    os.kill(client.km.provisioner.pid, signal.SIGINT)
            return process(client, message, *arguments)

        client.process_message = watched
        return client.execute_cell(cell, len(client.nb.cells) - 1).outputs

    def value(self, expression):
        """Of an expression whose result is plain data."""
        [printed] = self.run(f"print(__import__('json').dumps({expression}))")
        assert printed.output_type == "stream", printed
        return json.loads(printed.text)


@contextmanager
def kernel(folder, python=sys.executable, **environment):
    """It works in `folder`."""
    private = folder / ".jupyter"
    (spec := private / "kernels" / "own").mkdir(parents=True, exist_ok=True)
    command = [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (spec / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "own", "language": "python"}))
    manager = AsyncKernelManager(
        kernel_name="own",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(spec.parent)]),
        ip="127.0.0.1",
        connection_file=str(private / "connection.json"),
    )
    client = NotebookClient(nbformat.v4.new_notebook(), manager, timeout=600, allow_errors=True)
    own = {name: str(private / name.lower()) for name in _PRIVATE} | environment
    with client.setup_kernel(cwd=str(folder), env=os.environ | own, cleanup_kc=True):
        yield Kernel(client)
