using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using RobustSindy.Numerics;

namespace RobustSindy.Networks;

/// <summary>Element-wise loops of either precision, over stretches that are whole vectors long.</summary>
internal static unsafe class Lanes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The count, rounded up to whole vectors of any width.</summary>
    public static int Padded(int count) =>
        Math.Max(Vector<T>.Count, Simd.Padding) is var step ? (count + step - 1) / step * step : 0;

    /// <summary>eˣ. In single precision it is 2ⁿ times a Taylor polynomial, good to a few units of rounding.</summary>
    [MethodImpl(Simd.Inline)]
    public static Vector<T> Exp(Vector<T> x)
    {
        if (typeof(T) != typeof(float))
        {
            return Vector.Exp(x.As<T, double>()).As<double, T>();
        }

        // Adding 1.5 · 2²³ rounds to a whole number, and leaves that number in the low bits. The floor keeps products
        // of results normal.
        var clamped = Vector.MinNative(
            new Vector<float>(30),
            Vector.MaxNative(new Vector<float>(-30), x.As<T, float>())
        );
        var shifted = Vector.MultiplyAddEstimate(clamped, new Vector<float>(1.442695f), new Vector<float>(12582912f));
        var rest = Vector.MultiplyAddEstimate(
            shifted - new Vector<float>(12582912f),
            new Vector<float>(-0.6931472f),
            clamped
        );
        var sum = Vector.MultiplyAddEstimate(rest, new Vector<float>(1f / 720), new Vector<float>(1f / 120));
        sum = Vector.MultiplyAddEstimate(rest, sum, new Vector<float>(1f / 24));
        sum = Vector.MultiplyAddEstimate(rest, sum, new Vector<float>(1f / 6));
        sum = Vector.MultiplyAddEstimate(rest, sum, new Vector<float>(0.5f));
        sum = Vector.MultiplyAddEstimate(rest, sum, Vector<float>.One);
        sum = Vector.MultiplyAddEstimate(rest, sum, Vector<float>.One);
        return (sum.As<float, int>() + (shifted.As<float, int>() << 23)).As<int, T>();
    }

    /// <summary>target += factor · source.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddScaled(T* target, T factor, T* source, int count)
    {
        for (var index = 0; index < count; index += Vector<T>.Count)
        {
            (Vector.Load(target + index) + (Vector.Load(source + index) * factor)).Store(target + index);
        }
    }

    /// <summary>target += left · right.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddProduct(T* target, T* left, T* right, int count)
    {
        for (var index = 0; index < count; index += Vector<T>.Count)
        {
            (Vector.Load(target + index) + (Vector.Load(left + index) * Vector.Load(right + index))).Store(
                target + index
            );
        }
    }

    /// <summary>target += the sum of the rows of <paramref name="source"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddRows(T* target, T* source, int rows, int width)
    {
        for (var column = 0; column < width; column += Vector<T>.Count)
        {
            var sum = Vector.Load(target + column);
            for (var row = 0; row < rows; row++)
            {
                sum += Vector.Load(source + (row * width) + column);
            }

            sum.Store(target + column);
        }
    }

    /// <summary>
    /// Writes factor · (estimate − target) as the adjoint, and returns the sum of the squared differences.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static double Miss(T* adjoint, T factor, T* estimate, T* target, int count)
    {
        var squares = Vector<T>.Zero;
        for (var index = 0; index < count; index += Vector<T>.Count)
        {
            var difference = Vector.Load(estimate + index) - Vector.Load(target + index);
            squares += difference * difference;
            (difference * factor).Store(adjoint + index);
        }

        return double.CreateTruncating(Vector.Sum(squares));
    }

    [MethodImpl(Simd.Hot)]
    public static double Dot(T* left, T* right, int count)
    {
        var sums = Vector<T>.Zero;
        for (var index = 0; index < count; index += Vector<T>.Count)
        {
            sums += Vector.Load(left + index) * Vector.Load(right + index);
        }

        return double.CreateTruncating(Vector.Sum(sums));
    }

    [MethodImpl(Simd.Inline)]
    public static void Copy(T* target, T* source, int count) =>
        Buffer.MemoryCopy(source, target, (long)count * sizeof(T), (long)count * sizeof(T));

    /// <summary>Copies the first columns of each row, however few they are.</summary>
    [MethodImpl(Simd.Hot)]
    public static void CopyColumns(Strided<T> target, Strided<T> source, int rows, int columns) =>
        Transpose(target.Transposed, source, rows, columns);

    [MethodImpl(Simd.Inline)]
    public static void Clear(T* target, int count) => new Span<T>(target, count).Clear();

    /// <summary>C = A B, or C += A B.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Multiply(
        Strided<T> c,
        Strided<T> a,
        Strided<T> b,
        int rows,
        int depth,
        int columns,
        bool adds = false
    )
    {
        var product = new Gemm<T>(a, b, c, rows, depth, columns) { Overwrites = !adds };

        // Rows that end in half a vector of the widest kind would be packed and copied, which costs more than the
        // narrow product itself.
        if (Vector512.IsHardwareAccelerated && columns % Vector512<T>.Count == Vector256<T>.Count)
        {
            product.Run<Simd256<T>, Vector256<T>>();
        }
        else
        {
            product.Run();
        }
    }

    [MethodImpl(Simd.Hot)]
    public static void Transpose(Strided<T> target, Strided<T> source, int rows, int columns)
    {
        for (var row = 0; row < rows; row++)
        {
            T* from = source.At(row, 0);
            T* to = target.At(0, row);
            for (var column = 0; column < columns; column++)
            {
                to[column * target.RowStride] = from[column];
            }
        }
    }
}
