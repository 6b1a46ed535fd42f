// Written by bhep-derive.
// Digest of the rest: 8e97581694de5880
//
// The limit distribution of the BHEP statistic under normality, from bhep 0.2.0.
// Estimated parameters: mean and covariance.
//
//     int bhep_moments(int d, double beta, double out[4]);
//
// stores its mean, standard deviation, skewness and excess kurtosis, each to a relative error
// under 1e-10, and returns 0. It takes d from 1 to 100 and beta from 0.01 to 20. Otherwise it
// stores four NaNs and returns 1. The code is C99, keeps no state, and needs only -lm.
//
// Method: the r-th cumulant is a multiple of tr A^r, with A the covariance operator. The trace has
// a closed form (B. Ebner and N. Henze, "Four-moment approximations and fast p-values for BHEP
// tests of multivariate normality", Appendix A). Its terms cancel for small beta, and there a
// series of positive terms takes over. Throughout, b = beta^2.
//
// MIT licence, as for bhep.

#include <math.h>

#define ORDERS 4
#define MAX_TERMS 6
#define SERIES_SIZE 64  // the most rows of a Gram matrix
#define MAX_LOSS 20000  // units in the last place that a closed form may lose

int bhep_moments(int d, double beta, double out[4]);

// ---- Closed forms: tr A^r is the sum of weight * D^(-d/2) * P over the terms of order r.

typedef struct {
    double weight, D, P;
} Term;

static Term make_term(double weight, double D, double P)
{
    Term term = {weight, D, P};
    return term;
}

static int terms_1(double d, double b, Term terms[])
{
    double g, D, P;
    g = 1 + 2 * b;

    // Class 1: G at q = (1)
    D = 1;
    terms[0] = make_term(1, D, 1);

    // Class 0: L_1 G at q = (0)
    D = g;
    P = 1 + d * b / D;
    P += d * (d + 2) * pow(b, 2) / (2 * pow(D, 2));
    terms[1] = make_term(-1, D, P);
    return 2;
}

static int terms_2(double d, double b, Term terms[])
{
    double g, D, P;
    g = 1 + 2 * b;

    // Class 2: G at q = (1, 1)
    D = 1 + 4 * b;
    terms[0] = make_term(1, D, 1);

    // Class 1: L_1 G at q = (0, 1)
    D = (1 + b) * (1 + 3 * b);
    P = 1 + 3 * d * pow(b, 2) / (2 * D);
    P += d * (d + 2) * pow(b, 4) / (2 * pow(D, 2));
    terms[1] = make_term(-2, D, P);

    // Class 0: L_1 L_2 G at q = (0, 0)
    D = pow(g, 2);
    P = 1 + 2 * d * pow(b, 2) / D;
    P += 3 * d * (d + 2) * pow(b, 4) / (4 * pow(D, 2));
    terms[2] = make_term(1, D, P);
    return 3;
}

static int terms_3(double d, double b, Term terms[])
{
    double g, D, P;
    g = 1 + 2 * b;

    // Class 3: G at q = (1, 1, 1)
    D = pow(1 + 3 * b, 2);
    terms[0] = make_term(1, D, 1);

    // Class 2: L_1 G at q = (0, 1, 1)
    D = g * (1 + 4 * b + 2 * pow(b, 2));
    P = 1 + d * pow(b, 2) * (1 + 4 * b) / (2 * D);
    P += d * (d + 2) * pow(b, 6) / (2 * pow(D, 2));
    terms[1] = make_term(-3, D, P);

    // Class 1: L_1 L_2 G at q = (0, 0, 1)
    D = g * (1 + b) * (1 + 3 * b);
    P = 1 + d * pow(b, 2) * (1 + 3 * b) / D;
    P += d * (d + 2) * pow(b, 4) * (1 + 4 * b + 6 * pow(b, 2)) / (4 * pow(D, 2));
    terms[2] = make_term(3, D, P);

    // Class 0: L_1 L_2 L_3 G at q = (0, 0, 0)
    D = pow(g, 3);
    P = 1 + d * pow(b, 2) * (3 + 8 * b) / (2 * D);
    P += d * (d + 2) * pow(b, 4) * (3 + 12 * b + 14 * pow(b, 2)) / (4 * pow(D, 2));
    P += d * (d + 2) * (d + 4) * pow(b, 6) / (8 * pow(D, 2));
    terms[3] = make_term(-1, D, P);
    return 4;
}

static int terms_4(double d, double b, Term terms[])
{
    double g, D, P, N;
    g = 1 + 2 * b;

    // Class 4: G at q = (1, 1, 1, 1)
    D = pow(g, 2) * (1 + 4 * b);
    terms[0] = make_term(1, D, 1);

    // Class 3: L_1 G at q = (0, 1, 1, 1)
    D = (1 + 3 * b + pow(b, 2)) * (1 + 5 * b + 5 * pow(b, 2));
    P = 1 + d * pow(b, 2) * (1 + 4 * b + 5 * pow(b, 2)) / (2 * D);
    P += d * (d + 2) * pow(b, 8) / (2 * pow(D, 2));
    terms[1] = make_term(-4, D, P);

    // Class 2a: L_1 L_2 G at q = (0, 0, 1, 1)
    D = pow(g, 2) * (1 + 4 * b + 2 * pow(b, 2));
    P = 1 + d * pow(b, 2) * pow(g, 2) / D;
    N = 1 + 8 * b + 22 * pow(b, 2) + 24 * pow(b, 3) + 11 * pow(b, 4);
    P += d * (d + 2) * pow(b, 4) * N / (4 * pow(D, 2));
    terms[2] = make_term(4, D, P);

    // Class 2o: L_1 L_3 G at q = (0, 1, 0, 1)
    D = pow(1 + b, 2) * pow(1 + 3 * b, 2);
    P = 1 + d * pow(b, 2) * (2 + 8 * b + 9 * pow(b, 2)) / (2 * D);
    N = 1 + 8 * b + 24 * pow(b, 2) + 32 * pow(b, 3) + 18 * pow(b, 4);
    P += d * (d + 2) * pow(b, 4) * N / (4 * pow(D, 2));
    terms[3] = make_term(2, D, P);

    // Class 1: L_1 L_2 L_3 G at q = (0, 0, 0, 1)
    D = pow(g, 2) * (1 + b) * (1 + 3 * b);
    P = 1 + 3 * d * pow(b, 2) * pow(g, 2) / (2 * D);
    N = 1 + 8 * b + 23 * pow(b, 2) + 28 * pow(b, 3) + 13 * pow(b, 4);
    P += 3 * d * (d + 2) * pow(b, 4) * N / (4 * pow(D, 2));
    P += d * (d + 2) * (d + 4) * pow(b, 6) * pow(g, 2) / (8 * pow(D, 2));
    terms[4] = make_term(-4, D, P);

    // Class 0: L_1 L_2 L_3 L_4 G at q = (0, 0, 0, 0)
    D = pow(g, 4);
    P = 1 + 2 * d * pow(b, 2) * pow(g, 2) / D;
    N = 6 + 48 * b + 140 * pow(b, 2) + 176 * pow(b, 3) + 83 * pow(b, 4);
    P += d * (d + 2) * pow(b, 4) * N / (4 * pow(D, 2));
    P += d * (d + 2) * (d + 4) * pow(b, 6) * (2 + 8 * b + 7 * pow(b, 2)) / (4 * pow(D, 2));
    P += d * (d + 2) * (d + 4) * (d + 6) * pow(b, 8) / (16 * pow(D, 2));
    terms[5] = make_term(1, D, P);
    return 6;
}

// ---- The series: A splits into sectors, by the degree l of spherical harmonics.

// Adds count * tr G^r for the Gram matrix G of sector l, less its first `dropped` features:
//     G[j][k] = g^(-d/2) rho^(l+j+k) (a)_(j+k) / sqrt(j! (a)_j k! (a)_k),
// with g = 1 + 2b, rho = b / g, a = l + d/2 and (a)_j = a (a + 1) ... (a + j - 1).
static void add_sector(double d, double b, int l, int dropped, double count, double traces[ORDERS])
{
    const double rho = b / (1 + 2 * b), a = l + d / 2;
    double moment[2 * SERIES_SIZE], norm[SERIES_SIZE], G[SERIES_SIZE][SERIES_SIZE];

    moment[0] = pow(1 + 2 * b, -d / 2) * pow(rho, l);
    for (int j = 1; j < 2 * SERIES_SIZE; j++)
        moment[j] = moment[j - 1] * rho * (a + j - 1);
    norm[0] = 1;
    for (int j = 1; j < SERIES_SIZE; j++)
        norm[j] = norm[j - 1] * sqrt(j * (a + j - 1));
    int end = dropped;  // The rows stop where the diagonal has become negligible.
    for (; end < SERIES_SIZE; end++) {
        for (int k = dropped; k <= end; k++)
            G[end][k] = G[k][end] = moment[end + k] / (norm[end] * norm[k]);
        if (G[end][end] < 1e-17 * G[dropped][dropped])
            break;
    }

    for (int j = dropped; j < end; j++) {
        traces[0] += count * G[j][j];
        for (int k = dropped; k < end; k++) {
            double square = 0;  // entry j, k of G^2
            for (int i = dropped; i < end; i++)
                square += G[j][i] * G[k][i];
            traces[1] += count * G[j][k] * G[j][k];
            traces[2] += count * G[j][k] * square;
            traces[3] += count * square * square;
        }
    }
}

// Adds tr A, ..., tr A^4 to `traces`.
static void add_series(double d, double b, double traces[ORDERS])
{
    static const int dropped[3] = {2, 1, 1};
    const double harmonics[3] = {1, d, d * (d + 1) / 2 - 1};
    for (int l = 0; l < 3; l++)
        add_sector(d, b, l, dropped[l], harmonics[l], traces);

    // The other sectors keep the eigenvalues (1 - B)^d B^N of the Gaussian kernel: one for each
    // monomial of degree N, less those that belong to the three sectors above.
    const double B = 2 * b / (1 + 2 * b + sqrt(1 + 4 * b));
    double monomials = d * (d + 1) / 2;
    for (int N = 3; N < 2 * SERIES_SIZE; N++) {
        monomials = monomials * (d + N - 1) / N;
        const double count = monomials - (N % 2 ? harmonics[1] : harmonics[0] + harmonics[2]);
        const double eigenvalue = pow(1 - B, d) * pow(B, N);
        for (int r = 0; r < ORDERS; r++)
            traces[r] += count * pow(eigenvalue, r + 1);
    }
}

// ---- The moments

int bhep_moments(int d, double beta, double out[4])
{
    static int (*const closed_form[ORDERS])(double, double, Term[]) = {
        terms_1, terms_2, terms_3, terms_4
    };
    static const double scale[ORDERS] = {1, 2, 8, 48};  // kappa_r / tr A^r

    if (!(d >= 1 && d <= 100 && beta >= 0.01 && beta <= 20)) {
        out[0] = out[1] = out[2] = out[3] = NAN;
        return 1;
    }

    // A cumulant can underflow, so it is kept as first^(-d/2) * rest, with the D of its first term.
    const double b = beta * beta, half = d / 2.0;
    double first[ORDERS], rest[ORDERS], series[ORDERS] = {0, 0, 0, 0};
    for (int r = 0; r < ORDERS; r++) {
        Term terms[MAX_TERMS];
        const int count = closed_form[r](d, b, terms);
        double sum = 0, size = 0;
        first[r] = terms[0].D;
        for (int i = 0; i < count; i++) {
            const double value = terms[i].weight * pow(terms[i].D / first[r], -half) * terms[i].P;
            sum += value;
            size += fabs(value);
        }
        if ((d + 4) * size > MAX_LOSS * sum) {
            if (series[0] == 0)
                add_series(d, b, series);
            sum = series[r] * pow(first[r], half);
        }
        rest[r] = scale[r] * sum;
    }

    out[0] = pow(first[0], -half) * rest[0];
    out[1] = pow(first[1], -half / 2) * sqrt(rest[1]);
    out[2] = pow(first[2] / pow(first[1], 1.5), -half) * rest[2] / pow(rest[1], 1.5);
    out[3] = pow(first[3] / pow(first[1], 2), -half) * rest[3] / pow(rest[1], 2);
    return 0;
}
