# The public interface. This list is the only one: __init__.py reads it.

from .certificate.summary import Enumeration as Enumeration
from .certificate.writing import enumerate_invariants as enumerate_invariants
from .checker import Verdict as Verdict
from .checker import verify as verify
from .descriptors.keypoints import describe_keypoints as describe_keypoints
from .descriptors.patch import describe_patches as describe_patches
from .descriptors.texture import describe_texture as describe_texture
from .errors import InputError as InputError
from .errors import MissingExtraError as MissingExtraError
from .errors import NotInvariantError as NotInvariantError
from .errors import NotReachedError as NotReachedError
from .errors import OutputError as OutputError
from .errors import RdialgError as RdialgError
from .errors import TooLargeError as TooLargeError
from .imagefiles.reading import read_image as read_image
from .imagefiles.reading import read_volume as read_volume
from .imaging.maps import invariant_maps as invariant_maps
from .imaging.moments import moment_invariants as moment_invariants
from .imaging.naming import map_names as map_names
from .imaging.points import invariants_at as invariants_at
from .imaging.points import patch_invariants as patch_invariants
from .imaging.transformer import PatchInvariants as PatchInvariants
from .invariants.formula import Formula as Formula
from .invariants.invariant import Invariant as Invariant
from .invariants.invariant import expand as expand
from .invariants.sets import invariant_set as invariant_set
from .operators.graph import Operator as Operator
from .workbench.auditing import audit as audit
from .workbench.checking import Check as Check
from .workbench.checking import check as check
from .workbench.counts import Counts as Counts
from .workbench.counts import count as count
from .workbench.drawing import draw as draw
from .workbench.exporting import export as export
from .workbench.exporting import export_relations as export_relations
from .workbench.independence import Independence as Independence
from .workbench.independence import independent as independent
from .workbench.list_audit import ListAudit as ListAudit
from .workbench.loading import load_set as load_set
from .workbench.paper_audit import Audit as Audit
from .workbench.reduction import canonical_form as canonical_form
from .workbench.reduction import reduce as reduce
from .workbench.syzygies import Syzygies as Syzygies
from .workbench.syzygies import syzygies as syzygies

__version__: str
