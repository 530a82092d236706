using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Training;

namespace RobustSindy.Tests.Training;

public sealed class InputUnitsTests
{
    [Fact]
    public void The_restored_field_gives_the_same_derivatives_from_the_measured_inputs()
    {
        const int Rows = 50;
        var draws = Numbers.Normal(Rows, 3, 0);
        var table = Matrix.From(
            Rows,
            3,
            (row, column) => (column == 1 ? 300 : 0) + ((1 + (9 * column)) * draws[row, column])
        );
        var units = new InputUnits(Recording.FromArray(table.ToArray(), 1).WithInputs(["2", "3"]), normalise: true);
        var library = Libraries.Plain(1, 1, 3, [], 2, mostParameterPower: 3);
        var field = new Field(library, Numbers.Normal(1, library.Count, 1));
        Matrix Symbols(Matrix inputs) =>
            Matrix.Stack([table.SliceColumns(0, 1).Transposed(), new Matrix(1, Rows), inputs.Transposed()]);

        Numbers.Close([1, 1], units.Rows.Transposed().PerRow(Statistics.Rms), 1e-12);
        Numbers.Close(
            field.Derivatives(Symbols(units.Rows)),
            units.Restored(field).Derivatives(Symbols(table.SliceColumns(1, 2))),
            1e-8
        );
    }
}
