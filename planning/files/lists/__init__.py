"""Item lists, stock lists, open orders, suppliers and events: tables in which each row states facts."""
