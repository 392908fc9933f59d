"""What a revision that adds a table needs. Released revisions call it, so its effect must never change."""

import sqlalchemy as sa
from alembic import op

_GRANTS = sa.text("""
    SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_class, aclexplode(relacl) WHERE oid = CAST(:model AS regclass) AND grantee <> relowner
""")


def grant_like(table: str, model: str) -> None:
    """Give each role the rights on a new table that it has on an old one, so that none needs granting again."""
    connection = op.get_bind()
    for privilege, role in connection.execute(_GRANTS, {"model": model}).all():
        # The server has quoted the role's name. A percent sign in it must not be taken for a parameter.
        statement = f"GRANT {privilege} ON {table} TO {role}"
        connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
