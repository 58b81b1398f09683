# The public interface. This list is the only one: __init__.py reads it.

from .audits.auditing import audit as audit
from .audits.list_audit import ListAudit as ListAudit
from .audits.paper_audit import Audit as Audit
from .audits.verifying import verify as verify
from .certificate.loading import load_set as load_set
from .certificate.summary import Enumeration as Enumeration
from .certificate.syzygies import Syzygies as Syzygies
from .certificate.syzygies import syzygies as syzygies
from .certificate.writing import enumerate_invariants as enumerate_invariants
from .checker import Verdict as Verdict
from .checks.identities import Check as Check
from .checks.identities import check as check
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
from .exports.drawing import draw as draw
from .exports.exporting import export as export
from .exports.exporting import export_relations as export_relations
from .imagefiles.reading import read_image as read_image
from .imagefiles.reading import read_volume as read_volume
from .imaging.maps import invariant_maps as invariant_maps
from .imaging.naming import map_names as map_names
from .imaging.points import invariants_at as invariants_at
from .imaging.points import patch_invariants as patch_invariants
from .imaging.transformer import PatchInvariants as PatchInvariants
from .invariants.counts import Counts as Counts
from .invariants.counts import count as count
from .invariants.formula import Formula as Formula
from .invariants.invariant import Invariant as Invariant
from .invariants.invariant import expand as expand
from .invariants.sets import invariant_set as invariant_set
from .lists.independence import Independence as Independence
from .lists.independence import independent as independent
from .moments.invariants import moment_invariants as moment_invariants
from .operators.graph import Operator as Operator
from .reduction.reducing import canonical_form as canonical_form
from .reduction.reducing import reduce as reduce

__version__: str
