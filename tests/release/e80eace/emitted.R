# Written by bhep-derive.
# Digest of the rest: 9ea7e48dd0fbd91d
#
# The limit distribution of the BHEP statistic under normality, from bhep 0.2.0.
# Estimated parameters: mean and covariance.
#
#     bhep_moments(d, beta)
#
# gives its mean, standard deviation, skewness and excess kurtosis, each to a relative error under
# 1e-10. It takes d from 1 to 100 and beta from 0.01 to 20, and stops otherwise.
#
#     bhep_pvalue(t, d, beta, minus_one = FALSE)
#
# gives P(T > t) for the Pearson distribution with those moments, to a relative error under 1e-6
# down to 1e-6. That approximates the limit distribution, which a finite sample can be far from,
# above all for large d. There T also rounds to 1: pass T - 1 as t, with minus_one = TRUE.
#
# Method: the r-th cumulant is a multiple of tr A^r, with A the covariance operator. The trace has
# a closed form (B. Ebner and N. Henze, "Four-moment approximations and fast p-values for BHEP
# tests of multivariate normality", Appendix A). Its terms cancel for small beta, and there a
# series of positive terms takes over. Throughout, b = beta^2.
#
# The file needs only base R. MIT licence, as for bhep.

bhep_moments <- function(d, beta) {
  if (!.bhep_within(d, 1, 100) || d != round(d)) {
    stop("d must be one whole number from 1 to 100")
  }
  if (!.bhep_within(beta, 0.01, 20)) stop("beta must be one number from 0.01 to 20")
  d <- as.double(d)
  b <- as.double(beta)^2

  # A cumulant can underflow, so it is kept as first^(-d/2) * rest, with the D of its first term.
  first <- rest <- numeric(4)
  cancels <- logical(4)
  closed_forms <- list(.bhep_terms_1, .bhep_terms_2, .bhep_terms_3, .bhep_terms_4)
  for (r in 1:4) {
    terms <- closed_forms[[r]](d, b)
    first[r] <- terms[1, "D"]
    values <- terms[, "weight"] * (terms[, "D"] / first[r])^(-d / 2) * terms[, "P"]
    rest[r] <- sum(values)
    cancels[r] <- (d + 4) * sum(abs(values)) > .bhep_max_loss * rest[r]
  }
  if (any(cancels)) rest[cancels] <- (.bhep_series(d, b) * first^(d / 2))[cancels]
  rest <- c(1, 2, 8, 48) * rest # kappa_r / tr A^r

  c(
    mean = first[1]^(-d / 2) * rest[1],
    sd = first[2]^(-d / 4) * sqrt(rest[2]),
    skewness = (first[3] / first[2]^1.5)^(-d / 2) * rest[3] / rest[2]^1.5,
    excess_kurtosis = (first[4] / first[2]^2)^(-d / 2) * rest[4] / rest[2]^2
  )
}

bhep_pvalue <- function(t, d, beta, minus_one = FALSE) {
  if (!is.numeric(t)) stop("t must be numeric")
  if (!isTRUE(minus_one) && !isFALSE(minus_one)) stop("minus_one must be TRUE or FALSE")
  moments <- bhep_moments(d, beta)
  if (!minus_one && moments[["sd"]] < 1e-12 * moments[["mean"]]) {
    warning("T is too close to 1 here for a double: pass T - 1, with minus_one = TRUE")
  }
  if (moments[["mean"]] > 0.5) {
    # The mean less 1 is the second term of kappa_1, which keeps its digits.
    term <- .bhep_terms_1(as.double(d), as.double(beta)^2)[2, ]
    excess_mean <- term[["weight"]] * term[["D"]]^(-d / 2) * term[["P"]]
    deviation <- (t - !minus_one) - excess_mean
  } else {
    deviation <- (t + minus_one) - moments[["mean"]]
  }
  .bhep_pearson(deviation / moments[["sd"]], moments[["skewness"]], moments[["excess_kurtosis"]])
}

.bhep_within <- function(x, low, high) is.numeric(x) && isTRUE(x >= low & x <= high)

.bhep_max_loss <- 20000 # units in the last place that a closed form may lose
.bhep_series_size <- 64 # the most rows of a Gram matrix

# ---- Closed forms: tr A^r is the sum of weight * D^(-d/2) * P over the terms of order r.

.bhep_terms_1 <- function(d, b) {
  terms <- NULL
  g <- 1 + 2 * b

  # Class 1: G at q = (1)
  D <- 1
  terms <- rbind(terms, c(weight = 1, D = D, P = 1))

  # Class 0: L_1 G at q = (0)
  D <- g
  P <- 1 + d * b / D
  P <- P + d * (d + 2) * b^2 / (2 * D^2)
  terms <- rbind(terms, c(weight = -1, D = D, P = P))
  terms
}

.bhep_terms_2 <- function(d, b) {
  terms <- NULL
  g <- 1 + 2 * b

  # Class 2: G at q = (1, 1)
  D <- 1 + 4 * b
  terms <- rbind(terms, c(weight = 1, D = D, P = 1))

  # Class 1: L_1 G at q = (0, 1)
  D <- (1 + b) * (1 + 3 * b)
  P <- 1 + 3 * d * b^2 / (2 * D)
  P <- P + d * (d + 2) * b^4 / (2 * D^2)
  terms <- rbind(terms, c(weight = -2, D = D, P = P))

  # Class 0: L_1 L_2 G at q = (0, 0)
  D <- g^2
  P <- 1 + 2 * d * b^2 / D
  P <- P + 3 * d * (d + 2) * b^4 / (4 * D^2)
  terms <- rbind(terms, c(weight = 1, D = D, P = P))
  terms
}

.bhep_terms_3 <- function(d, b) {
  terms <- NULL
  g <- 1 + 2 * b

  # Class 3: G at q = (1, 1, 1)
  D <- (1 + 3 * b)^2
  terms <- rbind(terms, c(weight = 1, D = D, P = 1))

  # Class 2: L_1 G at q = (0, 1, 1)
  D <- g * (1 + 4 * b + 2 * b^2)
  P <- 1 + d * b^2 * (1 + 4 * b) / (2 * D)
  P <- P + d * (d + 2) * b^6 / (2 * D^2)
  terms <- rbind(terms, c(weight = -3, D = D, P = P))

  # Class 1: L_1 L_2 G at q = (0, 0, 1)
  D <- g * (1 + b) * (1 + 3 * b)
  P <- 1 + d * b^2 * (1 + 3 * b) / D
  P <- P + d * (d + 2) * b^4 * (1 + 4 * b + 6 * b^2) / (4 * D^2)
  terms <- rbind(terms, c(weight = 3, D = D, P = P))

  # Class 0: L_1 L_2 L_3 G at q = (0, 0, 0)
  D <- g^3
  P <- 1 + d * b^2 * (3 + 8 * b) / (2 * D)
  P <- P + d * (d + 2) * b^4 * (3 + 12 * b + 14 * b^2) / (4 * D^2)
  P <- P + d * (d + 2) * (d + 4) * b^6 / (8 * D^2)
  terms <- rbind(terms, c(weight = -1, D = D, P = P))
  terms
}

.bhep_terms_4 <- function(d, b) {
  terms <- NULL
  g <- 1 + 2 * b

  # Class 4: G at q = (1, 1, 1, 1)
  D <- g^2 * (1 + 4 * b)
  terms <- rbind(terms, c(weight = 1, D = D, P = 1))

  # Class 3: L_1 G at q = (0, 1, 1, 1)
  D <- (1 + 3 * b + b^2) * (1 + 5 * b + 5 * b^2)
  P <- 1 + d * b^2 * (1 + 4 * b + 5 * b^2) / (2 * D)
  P <- P + d * (d + 2) * b^8 / (2 * D^2)
  terms <- rbind(terms, c(weight = -4, D = D, P = P))

  # Class 2a: L_1 L_2 G at q = (0, 0, 1, 1)
  D <- g^2 * (1 + 4 * b + 2 * b^2)
  P <- 1 + d * b^2 * g^2 / D
  P <- P + d * (d + 2) * b^4 * (1 + 8 * b + 22 * b^2 + 24 * b^3 + 11 * b^4) / (4 * D^2)
  terms <- rbind(terms, c(weight = 4, D = D, P = P))

  # Class 2o: L_1 L_3 G at q = (0, 1, 0, 1)
  D <- (1 + b)^2 * (1 + 3 * b)^2
  P <- 1 + d * b^2 * (2 + 8 * b + 9 * b^2) / (2 * D)
  P <- P + d * (d + 2) * b^4 * (1 + 8 * b + 24 * b^2 + 32 * b^3 + 18 * b^4) / (4 * D^2)
  terms <- rbind(terms, c(weight = 2, D = D, P = P))

  # Class 1: L_1 L_2 L_3 G at q = (0, 0, 0, 1)
  D <- g^2 * (1 + b) * (1 + 3 * b)
  P <- 1 + 3 * d * b^2 * g^2 / (2 * D)
  P <- P + 3 * d * (d + 2) * b^4 * (1 + 8 * b + 23 * b^2 + 28 * b^3 + 13 * b^4) / (4 * D^2)
  P <- P + d * (d + 2) * (d + 4) * b^6 * g^2 / (8 * D^2)
  terms <- rbind(terms, c(weight = -4, D = D, P = P))

  # Class 0: L_1 L_2 L_3 L_4 G at q = (0, 0, 0, 0)
  D <- g^4
  P <- 1 + 2 * d * b^2 * g^2 / D
  P <- P + d * (d + 2) * b^4 * (6 + 48 * b + 140 * b^2 + 176 * b^3 + 83 * b^4) / (4 * D^2)
  P <- P + d * (d + 2) * (d + 4) * b^6 * (2 + 8 * b + 7 * b^2) / (4 * D^2)
  P <- P + d * (d + 2) * (d + 4) * (d + 6) * b^8 / (16 * D^2)
  terms <- rbind(terms, c(weight = 1, D = D, P = P))
  terms
}

# ---- The series: A splits into sectors, by the degree l of spherical harmonics.

# tr A, ..., tr A^4.
.bhep_series <- function(d, b) {
  harmonics <- c(1, d, d * (d + 1) / 2 - 1)
  dropped <- c(2, 1, 1)
  sectors <- sapply(0:2, function(l) .bhep_sector(d, b, l, dropped[l + 1]))

  # The other sectors keep the eigenvalues (1 - B)^d B^N of the Gaussian kernel: one for each
  # monomial of degree N, less those that belong to the three sectors above.
  B <- 2 * b / (1 + 2 * b + sqrt(1 + 4 * b))
  N <- 3:(2 * .bhep_series_size - 1)
  count <- choose(d + N - 1, N) - ifelse(N %% 2 == 1, harmonics[2], harmonics[1] + harmonics[3])
  drop(sectors %*% harmonics) + colSums(count * outer((1 - B)^d * B^N, 1:4, "^"))
}

# tr G, ..., tr G^4 for the Gram matrix G of sector l, less its first `dropped` features:
#     G[j, k] = g^(-d/2) rho^(l+j+k) (a)_(j+k) / sqrt(j! (a)_j k! (a)_k),
# with g = 1 + 2b, rho = b / g, a = l + d/2 and (a)_j = a (a + 1) ... (a + j - 1).
.bhep_sector <- function(d, b, l, dropped) {
  rho <- b / (1 + 2 * b)
  a <- l + d / 2
  j <- seq_len(2 * .bhep_series_size - 1)
  moment <- cumprod(c((1 + 2 * b)^(-d / 2) * rho^l, rho * (a + j - 1)))
  norm <- cumprod(c(1, sqrt(j * (a + j - 1))))
  entry <- function(j, k) moment[j + k + 1] / (norm[j + 1] * norm[k + 1])
  rows <- dropped:(.bhep_series_size - 1)
  rows <- rows[entry(rows, rows) >= 1e-17 * entry(dropped, dropped)] # The rest are negligible.
  G <- outer(rows, rows, entry)
  square <- G %*% G
  c(sum(diag(G)), sum(G * G), sum(G * square), sum(square * square))
}

# ---- Pearson's system: for mean 0 and variance 1, f'/f = -(z + c1) / (c0 + c1 z + c2 z^2).

# P(Z > z). A weighted sum of chi-squares has c1 > 0 and c2 > 0, and so is of type VI or IV.
.bhep_pearson <- function(z, skewness, excess) {
  c0 <- (4*excess - 3*skewness^2 + 12) / (10*excess - 12*skewness^2 + 12)
  c1 <- (excess*skewness + 6*skewness) / (10*excess - 12*skewness^2 + 12)
  c2 <- (2*excess - 3*skewness^2) / (10*excess - 12*skewness^2 + 12)
  discriminant <- c1^2 - 4 * c0 * c2
  # Type V lies between the two, at a discriminant of 0, and is the limit of both.
  root <- max(sqrt(abs(discriminant)), 1e-8 * c1)
  tail <- if (discriminant > 0) .bhep_type_vi else .bhep_type_iv
  known <- !is.na(z)
  z[known] <- tail(z[known], c0, c1, c2, root)
  z
}

# Z = lower + tau Y, where Y has the beta-prime distribution with parameters p and q.
.bhep_type_vi <- function(z, c0, c1, c2, root) {
  lower <- -2 * c0 / (c1 + root)
  tau <- root / c2
  q <- 1 / c2 - 1
  p <- -lower / tau * (q - 1) # makes the mean 0
  y <- pmax(z - lower, 0) / tau
  ifelse(y < 1, pbeta(y / (1 + y), p, q, lower.tail = FALSE), pbeta(1 / (1 + y), q, p))
}

# Type IV has no distribution function in base R, so its density is integrated.
.bhep_type_iv <- function(z, c0, c1, c2, root) {
  log_density <- function(x) {
    angle <- 2 / root * atan2(root * x, 2 * c0 + c1 * x) # the integral of 1 / (c0 + c1 x + c2 x^2)
    # The integral of x / (c0 + c1 x + c2 x^2). Its closed form cancels where the quadratic is
    # nearly constant, as for a nearly normal Z. There its Taylor series takes over.
    closed <- (log1p(x * (c1 + c2 * x) / c0) - c1 * angle) / (2 * c2)
    taylor <- 0
    previous <- 0
    current <- x^2 / c0
    for (k in 2:20) {
      taylor <- taylor + current / k
      following <- -x * (c1 * current + c2 * x * previous) / c0
      previous <- current
      current <- following
    }
    -c1 * angle - ifelse(c2 * x^2 < 0.01 * c0, taylor, closed)
  }
  # The mass beyond x, on the side away from 0, in units of the density's own scale at x.
  beyond <- function(x, side) {
    start <- if (abs(x) < 1e100) log_density(x) else -Inf
    if (start < -745) return(0) # exp underflows
    step <- side * (c0 + c1 * x + c2 * x^2) / (1 + abs(x))
    ratio <- function(u) exp(log_density(x + step * u) - start)
    exp(start) * abs(step) * integrate(ratio, 0, Inf, rel.tol = 1e-9, abs.tol = 0)$value
  }
  total <- beyond(0, 1) + beyond(0, -1)
  vapply(z, function(x) if (x < 0) 1 - beyond(x, -1) / total else beyond(x, 1) / total, 0)
}
