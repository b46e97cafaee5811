CREATE TABLE lowtree_migrations (
  version INTEGER PRIMARY KEY,
  name TEXT NOT NULL
);

CREATE TABLE lowtree_layouts (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE COLLATE NOCASE,
  format_version INTEGER NOT NULL,
  source_table TEXT NOT NULL,
  key_column TEXT NOT NULL,
  value_column TEXT, -- NULL for a set
  source_digest TEXT NOT NULL, -- of the entries as they were read
  page_size INTEGER NOT NULL,
  guides TEXT NOT NULL,
  collation TEXT NOT NULL,
  compressed INTEGER NOT NULL,
  entries INTEGER NOT NULL,
  levels INTEGER NOT NULL,
  pages INTEGER NOT NULL,
  greedy_levels INTEGER NOT NULL,
  greedy_pages INTEGER NOT NULL
);

-- A layout's data, in page order, is its image. The other columns are for people.
CREATE TABLE lowtree_pages (
  layout_id INTEGER NOT NULL REFERENCES lowtree_layouts (id),
  page INTEGER NOT NULL,
  kind TEXT NOT NULL, -- header, interior, leaf or overflow
  level INTEGER, -- 0 for a leaf
  entries INTEGER, -- in the page and below it
  first_key,
  last_key,
  first_child INTEGER, -- children are consecutive pages
  children INTEGER,
  used_bytes INTEGER NOT NULL,
  data BLOB NOT NULL,
  PRIMARY KEY (layout_id, page)
);

CREATE VIEW lowtree_tree AS
SELECT l.name AS layout, p.page, p.kind, p.level, p.entries, p.first_key, p.last_key,
  p.first_child, p.first_child + p.children - 1 AS last_child,
  round(1.0 * p.used_bytes / l.page_size, 3) AS fill
FROM lowtree_layouts AS l JOIN lowtree_pages AS p ON p.layout_id = l.id;
