using RobustSindy.Numerics;

namespace RobustSindy.Tests.Fields;

/// <summary>Fits of exact solutions, which owe nothing to the solver of this library.</summary>
public class FieldFitTests
{
    private static readonly (string, double)[] BurgersTerms = [("u_xx", 0.1), ("u*u_x", -1)];
    private static readonly Solution Burgers = Solution.Burgers();

    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    public void Burgers_is_found_with_its_noise_and_its_clean_field(double level)
    {
        var fit = Burgers.Noisy(level).Fit();
        Solution.AssertTerms(fit.Model.Terms[0], 0.03, BurgersTerms);
        Assert.Equal(Verdict.Good, fit.Model.Verdict);
        Assert.Equal([true], fit.Model.Periodic);
        Assert.Equal(level, fit.Model.NoiseStd[0] / Statistics.Spread(Burgers.Values), 0.005);
        Assert.InRange(Burgers.Distance(fit.Denoised[0]), 0, (0.22 * level) + 1e-3);
    }

    [Fact]
    public void Standard_errors_are_the_size_of_the_errors()
    {
        var options = new FitOptions { Knowledge = new() { Equations = "u_t = nu*u_xx - c*u*u_x" } };
        var scores = Enumerable
            .Range(0, 50)
            .SelectMany(seed => Burgers.Noisy(0.2, seed).Fit(options).Model.Constants)
            .Select(constant => (constant.Value - (constant.Name == "nu" ? 0.1 : 1)) / constant.StandardError!.Value);
        Assert.InRange(Statistics.Rms([.. scores]), 0.65, 1.4);
    }

    [Fact]
    public void A_part_of_a_ring_is_not_periodic()
    {
        var fit = Solution
            .Of([60, 80], [0.05, 0.05], point => Solution.BurgersAt(point[0], point[1] + 1))
            .Noisy(0.03)
            .Fit();
        Solution.AssertTerms(fit.Model.Terms[0], 0.03, BurgersTerms);
        Assert.Equal([false], fit.Model.Periodic);
    }

    [Fact]
    public void Gaps_spikes_and_a_hole_are_left_out()
    {
        var random = new Random(1);
        bool InHole(int cell) => cell / 96 is > 25 and < 40 && cell % 96 is > 5 and < 25;
        var rough = Burgers
            .Noisy(0.03)
            .Changed(
                (value, cell) =>
                    InHole(cell) || random.NextDouble() < 0.1 ? double.NaN
                    : cell % 101 == 50 ? value + 9
                    : value
            );
        var fit = rough.Fit();
        Solution.AssertTerms(fit.Model.Terms[0], 0.03, BurgersTerms);
        Assert.InRange(fit.Cleaning.Outliers, 40, 60);
        Assert.InRange(Burgers.Distance(fit.Denoised[0]), 0, 0.03);
    }

    [Fact]
    public void Missing_frames_at_the_rim_are_not_extrapolated() =>
        Solution.AssertTerms(
            Burgers.Noisy(0.01).Changed((value, cell) => cell < 3 * 96 ? double.NaN : value).Fit().Model.Terms[0],
            0.01,
            BurgersTerms
        );

    [Fact]
    public void A_damped_wave_is_of_second_order()
    {
        static (double, double) Rates(int[] k) => (-0.1, Math.Sqrt((4.0 * k[0] * k[0]) + 3 - 0.01));
        var data = Solution.Of([80, 64], [0.05, Math.PI / 32], point => Solution.Waves(point, Rates)).Noisy(0.05);
        var model = data.Fit().Model;
        Assert.Equal(2, model.Order);
        Solution.AssertTerms(model.Terms[0], 0.1, ("u_xx", 4), ("u", -3), ("du", -0.2));

        // A free run needs the rate at the last frame of its warm-up.
        var errors = RobustSindy.Fields.FieldRuns.Validate(model, data.Recording(), 40, Workers.Serial);
        Assert.InRange(errors.Rms[0] / model.NoiseStd[0], 0.9, 1.2);
    }

    [Fact]
    public void The_sixth_derivative_is_found()
    {
        static (double, double) Rates(int[] k) => (-1e-4 * Math.Pow(k[0], 6), 2 * k[0]);
        var model = Solution
            .Of([80, 96], [0.03, Math.PI / 48], point => Solution.Waves(point, Rates))
            .Noisy(0.01)
            .Fit()
            .Model;
        Solution.AssertTerms(model.Terms[0], 0.03, ("u_x", -2), ("u_xxxxxx", 1e-4));
    }

    [Theory]
    [InlineData(0.1, true)]
    [InlineData(0.2, false)]
    public void Diffusion_in_a_plane_is_isotropic_only_if_it_is(double alongY, bool isTied)
    {
        (double, double) Rates(int[] k) => (-(0.1 * k[0] * k[0]) - (alongY * k[1] * k[1]), 0);
        var terms = Solution
            .Of([20, 32, 28], [0.1, Math.PI / 16, Math.PI / 14], point => Solution.Waves(point, Rates))
            .Noisy(0.03)
            .Fit()
            .Model.Terms[0];
        Solution.AssertTerms(terms, 0.03, ("u_xx", 0.1), ("u_yy", alongY));
        Assert.Equal(isTied, terms[0].Coefficient == terms[1].Coefficient);
    }

    [Fact]
    public void Three_dimensions_work()
    {
        static (double, double) Rates(int[] k) => (-0.1 * k.Sum(own => own * own), 0.5 * k[2]);
        var step = Math.PI / 8;
        var model = Solution
            .Of([12, 16, 16, 16], [0.15, step, step, step], point => Solution.Waves(point, Rates))
            .Noisy(0.05)
            .Fit()
            .Model;
        Solution.AssertTerms(model.Terms[0], 0.03, ("u_z", -0.5), ("u_xx", 0.1), ("u_yy", 0.1), ("u_zz", 0.1));
    }

    [Fact]
    public void A_measured_velocity_carries_a_dye()
    {
        // Two blobs spread as they go round a centre whose speed of turning changes.
        static double Dye(double[] p)
        {
            var (angle, age) = (p[0] + (0.3 * p[0] * p[0]), 0.4 + (0.2 * p[0]));
            double Blob(double radius, double start) =>
                Math.Exp(
                    -(
                        Math.Pow(p[1] - 2 - (radius * Math.Cos(angle + start)), 2)
                        + Math.Pow(p[2] - 2 - (radius * Math.Sin(angle + start)), 2)
                    ) / age
                ) / age;
            return Blob(1.1, 0) + Blob(0.6, 2.5);
        }

        var data = Solution.Of(
            [24, 28, 28],
            [0.06, 0.15, 0.15],
            p => (2 - p[2]) * (1 + (0.6 * p[0])),
            p => (p[1] - 2) * (1 + (0.6 * p[0])),
            Dye
        );
        var model = Sindy
            .FitField(data.Noisy(0.01).Recording("u", "v"), null, null, TestContext.Current.CancellationToken)
            .Model;
        Assert.Equal(["w"], model.Variables);
        Solution.AssertTerms(model.Terms[0], 0.05, ("u*w_x", -1), ("v*w_y", -1), ("w_xx", 0.05), ("w_yy", 0.05));
    }

    [Fact]
    public void One_soliton_settles_nothing()
    {
        var model = Solution
            .Of([50, 100], [0.05, 0.2], point => Math.Pow(Math.Cosh(point[1] - 5 - (4 * point[0])), -2))
            .Noisy(0.02)
            .Fit()
            .Model;
        Assert.Equal(Verdict.Approximate, model.Verdict);
        Assert.Contains("one wave that travels", model.Reasons[0]);
    }

    [Theory]
    [InlineData(0.0)]
    [InlineData(0.5)]
    [InlineData(1.5)]
    [InlineData(4.0)]
    public void A_field_that_no_law_made_is_not_good(double detail)
    {
        var random = new Random((int)(10 * detail));
        var waves = Matrix.From(40, 3, (_, column) => random.NextNormal() * (column < 2 ? detail : 9));
        double Field(double[] p) => waves.PerRow(own => Math.Cos((own[0] * p[0]) + (own[1] * p[1]) + own[2])).Sum();
        var data = Solution.Of([48, 48], [0.1, 0.1], Field).Changed((value, _) => value + (0.2 * random.NextNormal()));
        Assert.NotEqual(Verdict.Good, data.Fit().Model.Verdict);
    }

    [Fact]
    public void Typed_terms_steer_the_search()
    {
        var data = Burgers.Noisy(0.05);
        FieldFit With(Knowledge knowledge) => data.Fit(new() { Knowledge = knowledge, Order = 1 });
        var required = With(new() { Required = ["u_xxx"] });
        Assert.Equal(
            ["u*u_x", "u_xx", "u_xxx"],
            required.Model.Terms[0].Select(term => term.Expression).Order(StringComparer.Ordinal)
        );
        var completed = With(new() { Equations = "u' = -u*u_x + ..." });
        Solution.AssertTerms(completed.Model.Terms[0], 0.03, BurgersTerms);
        Assert.Equal(0, completed.Model.Terms[0].Single(term => term.Expression == "u*u_x").StandardError);
        var forbidden = With(new() { Forbidden = ["u_xx"] });
        Assert.DoesNotContain(forbidden.Model.Terms[0], term => term.Expression == "u_xx");
        Assert.NotEqual(Verdict.Good, forbidden.Model.Verdict);
        var wrong = With(new() { Equations = "u' = a*u*u_x" });
        Assert.NotEqual(Verdict.Good, wrong.Model.Verdict);
        Assert.True(completed.LogEvidence > wrong.LogEvidence + 100);
    }

    [Fact]
    public void A_typed_term_may_hold_a_coordinate()
    {
        // Heat that relaxes to the profile of a steady source.
        var data = Solution.Of(
            [50, 64],
            [0.05, Math.PI / 32],
            p => Solution.Waves(p, k => (-0.1 * k[0] * k[0], 0)) + (10 * Math.Sin(p[1]))
        );
        var model = data.Noisy(0.005).Fit(new() { Knowledge = new() { Terms = ["sin(x), cos(x)"] } }).Model;
        Solution.AssertTerms(model.Terms[0], 0.03, ("u_xx", 0.1), ("sin(x)", 1));
    }

    [Fact]
    public void A_wide_field_is_cut_into_tiles_and_the_threads_change_no_digit()
    {
        var clean = Solution.Of(
            [16, 2200],
            [0.1, 0.1],
            point => Solution.BurgersAt(point[0], point[1] % (2 * Math.PI))
        );
        var data = clean.Noisy(0.1);
        var options = new FitOptions { Knowledge = new() { Equations = "u' = a*u_xx + b*u*u_x" } };
        var (one, three) = (data.Fit(options with { Threads = 1 }), data.Fit(options with { Threads = 3 }));
        Assert.True(one.TileCounts.All > 2);
        Solution.AssertTerms(one.Model.Terms[0], 0.03, BurgersTerms);
        Assert.InRange(clean.Distance(one.Denoised[0]), 0, 0.04);
        Assert.Equal(one.Denoised[0], three.Denoised[0]);
        Assert.Equal(one.LogEvidence, three.LogEvidence);
    }
}
