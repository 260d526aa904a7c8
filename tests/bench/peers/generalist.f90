! The model `generalist` for AUTO-07p, with exact derivatives. The parameters are b, a, c, q and e.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: n, p, crowd, room, eaten, slope
  n = u(1)
  p = u(2)
  crowd = 1 / (1 + par(2) * n * n)
  room = 1 / (1 + par(4) * p)
  eaten = n * n * crowd
  f(1) = n * (1 - n) - eaten * p
  f(2) = p * (par(3) * room - par(5) + par(1) * eaten)
  if (ijac == 0) return
  slope = 2 * n * crowd * crowd
  dfdu(1, :) = [1 - 2 * n - slope * p, -eaten]
  dfdu(2, :) = [par(1) * slope * p, par(3) * room * room - par(5) + par(1) * eaten]
  if (ijac == 2) dfdp(:, 1) = [0d0, eaten * p]
end subroutine

subroutine stpnt
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
