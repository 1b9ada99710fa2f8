-- A table's sources are those of the steps that wrote it, and of every step upstream of them.
WITH RECURSIVE upstream AS (
    SELECT table_name, fingerprint FROM lineage.step_file WHERE table_name IS NOT NULL
    UNION
    SELECT upstream.table_name, step_input.input_fingerprint
    FROM upstream JOIN lineage.step_input USING (fingerprint)
)
SELECT DISTINCT table_name, path, sha256
FROM upstream JOIN lineage.step_source USING (fingerprint)
