import { inTransaction } from '../store/database.js';
import { chooseLayout, deleteLayout, type LayoutInfo, storedLayouts } from '../store/layouts.js';

/** The layouts stored in a database, by name. */
export function list(database: string): LayoutInfo[] {
  return inTransaction(database, 'read', (db) => storedLayouts(db).map(({ info }) => info));
}

/** Removes a stored layout, and returns what it was. */
export function drop(database: string, name: string): LayoutInfo {
  return inTransaction(database, 'write', (db) => {
    const layout = chooseLayout(db, name);
    deleteLayout(db, layout);
    return layout.info;
  });
}
