"""All the code that only files of formats 1 to 3 need. A new fit uses none of it."""
