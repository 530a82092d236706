// A user's program, written against the first release. It must run unchanged on every later one: do not edit it.
using System;
using System.IO;
using RobustSindy;

var random = new Random(0);
double Clean(int row, int column) => Math.Exp(-0.005 * row) * Math.Cos((0.05 * row) - (column * Math.PI / 2));
var values = new double[600, 2];
for (var cell = 0; cell < values.Length; cell++)
{
    values[cell / 2, cell % 2] = Clean(cell / 2, cell % 2) + (0.02 * (random.NextDouble() - 0.5));
}

var data = Recording.FromArray(values, 0.05, ["x", "y"]);
var fit = Sindy.Fit(data, new FitOptions { Direct = true, Degree = 2 }, new Progress<FitProgress>());
Console.WriteLine(fit.Model.Equations);
Require(fit.Model.Verdict == Verdict.Good && fit.Model.Reasons.Count == 0, "the verdict");
Require(fit.Model.Equations.Terms[0][1] is { Expression: "y", Coefficient: > -1.01 and < -0.99 }, "a term");
Require(Math.Abs(fit.GetDenoised()[9, 1] + fit.GetNoise()[9, 1] - values[9, 1]) < 1e-12, "the noise");

var folder = Directory.CreateTempSubdirectory().FullName;
fit.Save(folder);
var model = Model.Load(folder);
Directory.Delete(folder, recursive: true);
Require(Math.Abs(model.Forecast(data, 100).GetSignal()[99, 0] - Clean(699, 0)) < 0.005, "the forecast");
Require(model.Decode(model.Encode(data))[5, 0] == values[5, 0], "the encoder");
Require(model.Score(data).DecoderSindyError < 0.05, "the score");

var typed = Sindy.Fit(data, new FitOptions { Knowledge = new() { Equations = "x' = -a*x - y; y' = x - a*y" } });
Require(typed.Model.Constants is [{ Name: "a", Value: > 0.095 and < 0.105 }], "the constant");

try
{
    Recording.Load("no-such-file.csv", new ReadOptions { Step = 1 });
    Require(false, "the refusal");
}
catch (InputException) { }

static void Require(bool holds, string what)
{
    if (!holds)
    {
        throw new InvalidOperationException($"{what} has changed");
    }
}
