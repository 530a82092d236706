using System.Numerics;
using System.Runtime.Intrinsics;
using CsCheck;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Numerics;

public class GemmTests
{
    private const string Seed = "0N0XIzNsQ0O2";

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void Every_width_matches_the_plain_product(int bits) =>
        Gen.Select(Gen.Int[1, 45], Gen.Int[1, 45], Gen.Int[1, 75], Gen.Bool, Gen.Bool)
            .Sample(
                (rows, depth, columns, transposed, overwrites) =>
                {
                    Check<double>(bits, rows, depth, columns, transposed, overwrites, 1e-12);
                    Check<float>(bits, rows, depth, columns, transposed, overwrites, 1e-4);
                },
                seed: Seed,
                iter: 40,
                threads: 1
            );

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void Products_larger_than_a_block_add_up(int bits) => Check<double>(bits, 250, 700, 11, false, true, 1e-11);

    [Theory]
    [InlineData(3, 1)]
    [InlineData(400, 37)]
    [InlineData(9, 261)]
    public void A_Gram_matrix_is_the_product_with_the_transpose(int rows, int columns)
    {
        var a = Numbers.Normal(rows, columns, 1);
        Numbers.Close(Numbers.PlainProduct(a.Transposed(), a), a.Gram(), 1e-11);
    }

    private static unsafe void Check<T>(
        int bits,
        int rows,
        int depth,
        int columns,
        bool transposed,
        bool overwrites,
        double tolerance
    )
        where T : unmanaged, INumber<T>
    {
        var a = Numbers.Normal(rows, depth, rows);
        var b = Numbers.Normal(depth, columns, columns);
        T[] Stored(Matrix matrix) => [.. (transposed ? matrix.Transposed() : matrix).Values.Select(T.CreateTruncating)];

        // One more column guards against writes past a row.
        var result = Enumerable.Repeat(T.One, rows * (columns + 1)).ToArray();
        fixed (
            T* left = Stored(a),
                right = Stored(b),
                target = result
        )
        {
            var gemm = new Gemm<T>(
                transposed ? new(left, 1, rows) : new(left, depth),
                transposed ? new(right, 1, depth) : new(right, columns),
                new(target, columns + 1),
                rows,
                depth,
                columns
            )
            {
                Overwrites = overwrites,
            };
            switch (bits)
            {
                case 128:
                    gemm.Run<Simd128<T>, Vector128<T>>();
                    break;
                case 256:
                    gemm.Run<Simd256<T>, Vector256<T>>();
                    break;
                default:
                    gemm.Run<Simd512<T>, Vector512<T>>();
                    break;
            }
        }

        var product = Numbers.PlainProduct(a, b);
        Numbers.Close(
            Matrix
                .From(
                    rows,
                    columns + 1,
                    (row, column) => column == columns ? 1 : product[row, column] + (overwrites ? 0 : 1)
                )
                .Values,
            [.. result.Select(double.CreateTruncating)],
            tolerance
        );
    }
}
