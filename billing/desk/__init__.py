"""The month-end desk: what the admin's pages do and show, apart from the pages themselves."""
