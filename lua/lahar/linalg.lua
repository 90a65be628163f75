-- Dense linear algebra on arrays, by LAPACK. No call changes its arguments.
local core = require "lahar.core"
local errors = require "lahar.errors"

local dense = core.linalg

---@class lahar.linalg
local linalg = {}

---The matrix product; `a * b` multiplies item by item.
---@type fun(a: lahar.Array, b: lahar.Array): lahar.Array
linalg.multiply = dense.multiply

---@type fun(a: lahar.Array): lahar.Array
linalg.transpose = dense.transpose

---The x of a x = b, for a square `a` and any number of columns in `b`. A singular `a` is an error.
---@type fun(a: lahar.Array, b: lahar.Array): lahar.Array
linalg.solve = dense.solve

---The shortest x that minimises |a x - b|, and the rank of `a`.
---@type fun(a: lahar.Array, b: lahar.Array): lahar.Array, integer
linalg.least_squares = dense.least_squares

---The thin factors q and r of a = q r. The diagonal of r is not negative.
---@type fun(a: lahar.Array): lahar.Array, lahar.Array
linalg.qr = dense.qr

---The thin factors u, s and v of a = u diag(s) v^T, with s descending.
---@type fun(a: lahar.Array): lahar.Array, lahar.Array, lahar.Array
linalg.svd = dense.svd

---A row for each eigenvalue of a square matrix: its real and imaginary parts, ascending.
---@type fun(a: lahar.Array): lahar.Array
linalg.eigenvalues = dense.eigenvalues

---The eigenvalues of a symmetric matrix, ascending, and its unit eigenvectors as columns.
---@type fun(a: lahar.Array): lahar.Array, lahar.Array
linalg.symmetric_eigenvalues = dense.symmetric_eigenvalues

---A linear map, from what it does to a list of arrays: a QR factorisation that leaves out each input of which no more
---than `filter` of its length is new. It may go on from an earlier fit. Also gives the indices of the inputs kept.
---@type fun(inputs: lahar.Array[], outputs: lahar.Array[], filter: number, start?: lahar.Array): lahar.Array, integer[]
linalg.secant_fit = core.secant_fit

---Maps the part of x that the first fit spans by it, the part of the rest that the second spans by that, and so on.
---Gives the sum, and what is left of x.
---@type fun(fits: lahar.Array[], x: lahar.Array): lahar.Array, lahar.Array
linalg.secant_apply = core.secant_apply

return errors.namespace("lahar.linalg", linalg)
