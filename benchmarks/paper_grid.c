/* The baseline for the changepoint posterior: visit every (rho, mu, K) of the paper's grid.
   Reads "m n" and n positions; prints the posterior means of rho and K, and the seconds taken. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define GRID 1000

int main(void) {
    int m, n;
    if (scanf("%d %d", &m, &n) != 2) return 1;
    int *spins = malloc(n * sizeof *spins);
    for (int i = 0; i < n; i++)
        if (scanf("%d", &spins[i]) != 1) return 1;
    double *cosines = malloc(m * GRID * sizeof(double)), *ratios = malloc(m * GRID * sizeof(double));
    for (int r = 0; r < m; r++)
        for (int j = 0; j < GRID; j++)
            cosines[r * GRID + j] = cos(2 * M_PI * ((double)r / m - (double)j / GRID));

    clock_t start = clock();
    double total = 0, rho_sum = 0, k_sum = 0;
    for (int step = 0; step < GRID; step++) {
        double rho = (double)step / GRID, norms[GRID] = {0}, likelihood[GRID];
        for (int r = 0; r < m; r++)
            for (int j = 0; j < GRID; j++)
                norms[j] += ratios[r * GRID + j] = 1 / (1 + rho * (rho - 2 * cosines[r * GRID + j]));
        for (int r = 0; r < m; r++)
            for (int j = 0; j < GRID; j++) ratios[r * GRID + j] *= m / norms[j];
        for (int j = 0; j < GRID; j++) likelihood[j] = 1;
        for (int k = n; k >= 1; k--) {
            const double *ratio = ratios + spins[k - 1] * GRID;
            double mass = 0;
            for (int j = 0; j < GRID; j++) {
                mass += likelihood[j];
                likelihood[j] *= ratio[j];
            }
            total += mass, rho_sum += rho * mass, k_sum += k * mass;
        }
    }
    printf("%f %f %f\n", rho_sum / total, k_sum / total, (double)(clock() - start) / CLOCKS_PER_SEC);
}
