"""HTTP only: who may call, request bodies, paging, and errors as statuses."""
