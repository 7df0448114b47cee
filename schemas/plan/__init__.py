"""The plan of an assortment. Files (`form`), JSON and the command all become one `request`."""
