-- Everything that is defined in the attached database `inspected`.
SELECT kind, schema_name, name, list(definition ORDER BY definition) AS definition
FROM (
    SELECT 'table' AS kind, database_name, schema_name, table_name AS name, sql AS definition FROM duckdb_tables()
    UNION ALL
    SELECT 'view', database_name, schema_name, view_name, sql FROM duckdb_views() WHERE NOT internal
    UNION ALL
    SELECT 'macro', database_name, schema_name, function_name, concat(parameters::TEXT, macro_definition)
    FROM duckdb_functions() WHERE NOT internal
    UNION ALL
    SELECT 'index', database_name, schema_name, index_name, table_name FROM duckdb_indexes()
    UNION ALL
    SELECT 'sequence', database_name, schema_name, sequence_name, sql FROM duckdb_sequences()
    UNION ALL
    SELECT 'type', database_name, schema_name, type_name, logical_type FROM duckdb_types() WHERE NOT internal
)
WHERE database_name = 'inspected'
GROUP BY ALL
ORDER BY ALL
