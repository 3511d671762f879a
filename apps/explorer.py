"""panel serve apps/explorer.py [--args FILE ...]"""

import sys
from pathlib import Path

# Bokeh puts this folder first on the path, where `import explorer` would find this very script.
sys.path[:] = [folder for folder in sys.path if Path(folder).resolve() != Path(__file__).resolve().parent]

from explorer.page.serving import serve_visitor

serve_visitor(*sys.argv[1:])
