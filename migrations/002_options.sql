-- What build was asked for, as JSON, so that check and rebuild can read the source in the same way.
-- It is NULL for a layout from before this column, whose other columns say all that there is.
ALTER TABLE main.lowtree_layouts ADD COLUMN options TEXT;
