using Google.Protobuf;
using Onnx;
using RobustSindy.Coordinates;
using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

/// <summary>
/// The encoder, the decoder and the field as ONNX graphs of opset 13, each from rows to rows in single precision.
/// </summary>
internal sealed class OnnxExport
{
    private const string Input = "input";
    private const string Output = "output";

    private readonly GraphProto graph;
    private readonly List<StringStringEntryProto> metadata = [];

    private OnnxExport(string name, int inputs) =>
        graph = new GraphProto { Name = name, Input = { Rows(Input, inputs) } };

    /// <summary>
    /// Where the equations depend on the time, the field takes it as one more column. The parameters and the inputs
    /// follow.
    /// </summary>
    /// <summary>Hidden states have no encoder. Channels that depend on more than the state come from <c>observe</c>.</summary>
    public static IEnumerable<(string Name, byte[] Bytes)> Graphs(Model model)
    {
        var law = new ExportedLaw(model);
        var states = model.Equations.State.Count;
        if (!model.Encoder.IsByPath)
        {
            OnnxExport encoder = new("encoder", model.Channels.Count * model.Encoder.Delays.Count);
            yield return encoder.Finish(
                model.Encoder.Layers.Aggregate(Input, encoder.Layer),
                model.Equations.Variables.Count
            );
        }

        if (model.Decoder.Formulas is null)
        {
            OnnxExport decoder = new("decoder", states);
            yield return decoder.Finish(model.Decoder.Layers.Aggregate(Input, decoder.Layer), model.Channels.Count);
        }
        else
        {
            yield return OfFormulas(
                law.DecodesStates ? "decoder" : "observe",
                model.Law!.Mechanism.Outputs,
                model,
                law
            );
        }

        foreach (
            var (name, _, formulas) in model.IsProcess ? new ProcessExport(model).Functions : [("field", "", law.Rates)]
        )
        {
            yield return OfFormulas(name, formulas, model, law);
        }
    }

    // A row holds the state, then the time if a formula needs it, and then the drivers. A decoder's is the state alone.
    private static (string Name, byte[] Bytes) OfFormulas(
        string name,
        Expression[] formulas,
        Model model,
        ExportedLaw law
    )
    {
        var states = model.Equations.State.Count;
        var symbols = model.Equations.Symbols.Count;
        var timeless = formulas.Any(formula => formula.Contains(part => part == new Symbol(states))) ? 0 : 1;
        var export = new OnnxExport(name, name == "decoder" ? states : symbols - timeless);
        foreach (var (input, deadTime) in Code.DeadTimes(model))
        {
            export.metadata.Add(new() { Key = $"dead_time.{input}", Value = Code.Numbers([deadTime]) });
        }

        foreach (var (place, lag) in model.Equations.Drivers.Lags.Index())
        {
            export.metadata.Add(new() { Key = $"lag.{place + 1}", Value = lag });
        }

        var used = formulas.SelectMany(formula => formula.Symbols()).ToHashSet();
        var constants = law
            .Constants.Select((own, index) => used.Contains(symbols + index) ? export.Named(own.Name, own.Value) : "")
            .ToArray();
        string SymbolNode(int symbol) =>
            symbol >= symbols
                ? constants[symbol - symbols]
                : export.Column(symbol > states ? symbol - timeless : symbol);
        var zeros = export.Node("Mul", export.Column(0), export.Constant([0], 1));
        string[] columns =
        [
            .. formulas.Select(formula => export.Node("Add", export.Formula(formula, SymbolNode), zeros)),
        ];
        return export.Finish(export.WithAttribute(export.Node("Concat", columns), "axis", 1), formulas.Length);
    }

    private static ValueInfoProto Rows(string name, int columns) =>
        new()
        {
            Name = name,
            Type = new()
            {
                TensorType = new()
                {
                    ElemType = (int)TensorProto.Types.DataType.Float,
                    Shape = new()
                    {
                        Dim =
                        {
                            new TensorShapeProto.Types.Dimension { DimParam = "rows" },
                            new TensorShapeProto.Types.Dimension { DimValue = columns },
                        },
                    },
                },
            },
        };

    private (string Name, byte[] Bytes) Finish(string result, int columns)
    {
        graph.Node.Add(
            new NodeProto
            {
                OpType = "Identity",
                Input = { result },
                Output = { Output },
            }
        );
        graph.Output.Add(Rows(Output, columns));
        return (
            graph.Name,
            new ModelProto
            {
                IrVersion = 7,
                ProducerName = "RobustSindy",
                OpsetImport = { new OperatorSetIdProto { Version = 13 } },
                Graph = graph,
                MetadataProps = { metadata },
            }.ToByteArray()
        );
    }

    private string Node(string operation, params string[] inputs)
    {
        graph.Node.Add(
            new NodeProto
            {
                OpType = operation,
                Input = { inputs },
                Output = { $"value{graph.Node.Count}" },
            }
        );
        return graph.Node[^1].Output[0];
    }

    private string WithAttribute(string last, string name, long value)
    {
        graph
            .Node[^1]
            .Attribute.Add(
                new AttributeProto
                {
                    Name = name,
                    I = value,
                    Type = AttributeProto.Types.AttributeType.Int,
                }
            );
        return last;
    }

    private string Constant(double[] values, params long[] shape) =>
        Stored(
            new()
            {
                DataType = (int)TensorProto.Types.DataType.Float,
                Dims = { shape },
                FloatData = { values.Select(value => (float)value) },
            }
        );

    private string Named(string name, double value)
    {
        Constant([value], 1);
        return graph.Initializer[^1].Name = $"constants.{name}";
    }

    private string Stored(TensorProto tensor)
    {
        tensor.Name = $"constant{graph.Initializer.Count}";
        graph.Initializer.Add(tensor);
        return tensor.Name;
    }

    private string Column(int index, string rows = Input) =>
        WithAttribute(
            Node(
                "Gather",
                rows,
                Stored(
                    new()
                    {
                        DataType = (int)TensorProto.Types.DataType.Int64,
                        Dims = { 1 },
                        Int64Data = { index },
                    }
                )
            ),
            "axis",
            1
        );

    private string Layer(string rows, Layer layer) =>
        layer switch
        {
            AffineLayer affine => Node(
                "Add",
                Node("MatMul", rows, Constant(affine.Weights.Values, affine.InputCount, affine.OutputCount)),
                Constant(affine.Bias, affine.OutputCount)
            ),
            MonomialLayer monomials => Enumerable
                .Range(0, monomials.InputCount)
                .Select(input =>
                    Node(
                        "Pow",
                        Column(input, rows),
                        Constant([.. monomials.Powers.Select(powers => (double)powers[input])], monomials.OutputCount)
                    )
                )
                .Aggregate((product, factor) => Node("Mul", product, factor)),
            _ => Node(((ActivationLayer)layer).Activation.ToString(), rows),
        };

    private string Formula(Expression expression, Func<int, string> symbolNode) =>
        expression switch
        {
            Number number => Constant([number.Value], 1),
            Symbol symbol => symbolNode(symbol.Index),
            Sum sum => Node("Add", Formula(sum.Left, symbolNode), Formula(sum.Right, symbolNode)),
            Product product => Node("Mul", Formula(product.Left, symbolNode), Formula(product.Right, symbolNode)),
            Quotient quotient => Node("Div", Formula(quotient.Left, symbolNode), Formula(quotient.Right, symbolNode)),
            Power power => Node("Pow", Formula(power.Base, symbolNode), Formula(power.Exponent, symbolNode)),
            Call { Function.Name: "max" } call => Node("Relu", Formula(call.Argument, symbolNode)),
            Call { Function.Name: "cot" } call => Node("Reciprocal", Node("Tan", Formula(call.Argument, symbolNode))),
            Call { Function.Name: [var first, .. var rest] } call => Node(
                char.ToUpperInvariant(first) + rest,
                Formula(call.Argument, symbolNode)
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(expression)),
        };
}
