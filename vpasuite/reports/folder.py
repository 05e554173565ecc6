"""The table that shows which kind of input each file of a stock's folder holds."""

from legacy_formats.document import Row, Table
from legacy_formats.folders import FolderRoles


def roles_table(roles: FolderRoles) -> Table:
    """Tabulate each role with the name of the file that has it."""
    rows = [Row(role[0].upper() + role[1:], [path.name]) for role, path in roles.rows]
    return Table("The files of this folder", "Role", ["File"], rows)
