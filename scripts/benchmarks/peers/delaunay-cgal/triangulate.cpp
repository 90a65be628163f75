// Times CGAL's Delaunay tetrahedra on the points of scripts/benchmarks/cases/tetrahedra.lua.
#include <CGAL/Delaunay_triangulation_3.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <cstdio>
#include <ctime>
#include <vector>

int main() {
  using Delaunay = CGAL::Delaunay_triangulation_3<CGAL::Exact_predicates_inexact_constructions_kernel>;
  long long seed = 1;
  auto next = [&seed] { return (seed = seed * 48271 % 2147483647) / 2147483647.0; };
  std::vector<Delaunay::Point> points;
  for (int i = 0; i < 500000; i++) {
    double x = next(), y = next(), z = next();
    points.emplace_back(x, y, z);
  }
  std::clock_t start = std::clock();
  Delaunay cells(points.begin(), points.end());
  double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
  std::printf("meshing_s=%.4f cells=%zu ", seconds, cells.number_of_finite_cells());
}
