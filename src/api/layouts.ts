import { requireString } from '../arguments.js';
import { type DatabaseSource, inTransaction } from '../sqlite/connection/database.js';
import { chooseLayout, deleteLayout, type LayoutInfo, storedLayouts } from '../layouts/storage.js';

/** The layouts stored in a database, by name. */
export function list(database: DatabaseSource): LayoutInfo[] {
  return inTransaction(database, 'read', (db) => storedLayouts(db).map(({ info }) => info));
}

/** Removes a stored layout, and returns what it was. */
export function drop(database: DatabaseSource, name: string): LayoutInfo {
  requireString("the layout's name", name);
  return inTransaction(database, 'write', (db) => {
    const layout = chooseLayout(db, name);
    deleteLayout(db, layout);
    return layout.info;
  });
}
