"""Make the file of one old release of LISA Instrument, in an environment that has that release:

    python -m venv old && old/bin/pip install lisainstrument==1.9.0
    old/bin/python tests/pipeline/data/make.py            # or: make.py quiet

Releases before 1.9 need numpy<2. To keep the file small, only the datasets that syzygy reads are
copied, unchanged but for compression, with the attributes that are not copies of series.
"""

import sys
import tempfile
from pathlib import Path

import h5py
import lisainstrument

quiet = sys.argv[1:] == ["quiet"]
instrument = lisainstrument.Instrument(size=600, t0=1000.0)
if quiet:
    instrument.disable_all_noises()
version = lisainstrument.__version__
if version < "2":
    instrument.simulate()
target = Path(__file__).with_name(f"instrument-{version}{'-quiet' * quiet}.h5")
with tempfile.TemporaryDirectory() as folder:
    instrument.write(f"{folder}/whole.h5")
    with h5py.File(f"{folder}/whole.h5") as whole, h5py.File(target, "w") as small:
        small.attrs.update({k: v for k, v in whole.attrs.items() if k not in whole and k != "t"})

        def copy(path, node):
            name = path.split("/")[0]
            wanted = name == "mprs" or name.endswith(("_carriers", "_usbs"))
            if wanted and isinstance(node, h5py.Dataset) and name not in ("tm_usbs", "tmi_usbs"):
                packing = {"compression": "gzip", "shuffle": True} if node.size > 1 else {}
                small.create_dataset(path, data=node[()], **packing)

        whole.visititems(copy)
