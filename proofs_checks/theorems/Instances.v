(* Something that meets the hypotheses of each statement. With the other half, that proves it. *)

From Theorems Require Export Enclosures PredictorCorrector Wide Certificates Center.

Ltac two := intros [|[|]] ?; [..|lia].
Ltac compute_sums := unfold left_side, times, transpose, dot, μ, g, f; simpl.

(* The LP s = Mx + q with a skew M, at x = s = e. Its Newton step has ΔXΔs = (−6/25, 6/25). *)
Definition M : matrix := λ i, match i with O => triple 0 2 0 | _ => triple (-2) 0 0 end.
Definition D Δ := each i < 2, s Δ i = times 2 M (x Δ) i.
Definition e := {| x := λ _, 1; s := λ _, 1 |}.
Definition ΔN := {| x := triple (1 / 5) (-3 / 5) 0; s := triple (-6 / 5) (-2 / 5) 0 |}.
Definition ΔC := move ΔN (-2) ΔN.

Lemma M_monotone u : 0 ≤ dot 2 u (times 2 M u).
Proof. compute_sums. lra. Qed.
Lemma is_LP : LP 2 D.
Proof. apply (direction_exists_always 2%nat M (λ _, false) M_monotone). two; two; simpl; lra. Qed.
Lemma e_interior : interior 2 e.
Proof. split; [lia | simpl; intros; lra]. Qed.
Lemma e_μ : μ 2 e = 1.
Proof. compute_sums. field. Qed.
Lemma e_N a : 0 ≤ a → N 2 a e.
Proof. split; [apply interior_nonnegative, e_interior|]. unfold spread. rewrite e_μ. apply norm_le; compute_sums; nra.
  Qed.
Lemma e_band : band 2 (1 / 4) 2 e.
Proof. split; [apply interior_nonnegative, e_interior|]. rewrite e_μ. compute_sums. intros; lra. Qed.
Lemma steps : two_steps 2 D e ΔN ΔC.
Proof. unfold two_steps, newton. rewrite e_μ. splits; two; compute_sums; lra. Qed.
Lemma ΔN_flat : 0 ≤ g 2 ΔN.
Proof. apply is_LP, steps. Qed.
Lemma quarter_allowed rule : allowed rule (1 / 4).
Proof. split; intros; lra. Qed.
Lemma quarter_small : 1 / 4 ≤ β_most.
Proof. destruct root2 as [_ ?]. apply le_div; lra. Qed.
Lemma typical : constants 2 (1 / 4) 2 (1 / 2) 32.
Proof. unfold constants; simpl; lra. Qed.
Lemma D_LCP : LCP 2 D. Proof. apply is_LP. Qed.
Lemma D_monotone : monotone 2 D. Proof. apply is_LP. Qed.
Lemma ΔN_newton : newton 2 e 0 ΔN. Proof. apply steps. Qed.
Lemma predicts : ∃ θ, predictor 2 (1 / 4) largest e ΔN θ.
Proof. apply predictor_exists; auto using e_interior, ΔN_newton, ΔN_flat; [|apply e_N]; lra. Qed.
Lemma chooses v : ∃ σ α, procedure2 2 (1 / 4) (1 / 2) 32 (ω 2 e ΔN ΔC) σ ∧
  procedure1 2 v (1 / 4) 2 (1 / 4) 2 e σ (move ΔN σ ΔC) α.
Proof.
  apply (choices_exist 2 D v); auto using D_LCP, typical, e_interior, e_band, steps; [intros _; apply is_LP|].
  destruct (ω_entry 2 e ΔN ΔC 1%nat) as [[_ H] _]; [lia|]. unfold p, q in H. simpl in H. lra.
Qed.

#[local] Hint Resolve M_monotone is_LP D_LCP D_monotone e_interior e_band steps ΔN_flat ΔN_newton
  quarter_allowed quarter_small typical : core.
Ltac met := splits; auto; try lra; try (apply e_N; lra).

Theorem direction_exists_proved : direction_exists.
Proof. split; [exact direction_exists_always|]. exists 2%nat, M, (λ _, false). met. Qed.

Theorem program_directions_proved : program_directions.
Proof. split; [exact program_directions_always|]. exists 2%nat, 1%nat, M, (λ _ _, 1). intros u _. compute_sums.
  pose proof (pow2_ge_0 (u 0%nat + u 1%nat)). lra. Qed.

Theorem free_variables_proved : free_variables.
Proof. split; [exact free_variables_always|]. exists 1%nat, 1%nat, M. exact M_monotone. Qed.

Theorem expansion_proved : expansion.
Proof. split; [exact expansion_always|]. exists 2%nat, e, 0, ΔN, (1 / 2). met. Qed.

Theorem product_norm_proved : product_norm.
Proof. split; [exact product_norm_always|]. exists 2%nat, e, (λ _, μ 2 e), ΔC. met; apply steps || apply is_LP, steps.
  Qed.

Theorem ytz_lemma1_proved : ytz_lemma1.
Proof.
  split; [exact ytz_lemma1_always|]. destruct predicts as (θ & H).
  destruct (ytz_predictor_always 2%nat (1 / 4) largest e ΔN θ) as (? & S & _); [met|].
  exists 2%nat, (2 * (1 / 4)), e, ΔN, θ. met. apply S; lra.
Qed.

Theorem ytz_predictor_proved : ytz_predictor.
Proof. split; [exact ytz_predictor_always|]. destruct predicts as (θ & H). exists 2%nat, (1 / 4), largest, e, ΔN, θ.
  met. Qed.

(* From half of the Newton step, which is off the central path. *)
Theorem ytz_corrector_proved : ytz_corrector.
Proof.
  split; [exact ytz_corrector_always|]. set (z := move e (1 / 2) ΔN).
  assert (I : interior 2 z) by (split; [lia|]; two; simpl; lra).
  destruct (proj2 D_LCP z (λ i, 1 * μ 2 z - f z i) I) as (Δ & ?%D_monotone & ?).
  exists 2%nat, (1 / 4), z, Δ. met. split; [now apply interior_nonnegative|].
  unfold spread. replace (μ 2 z) with (1 / 2) by (compute_sums; field). apply norm_le; compute_sums; lra.
Qed.

Theorem ytz_complexity_proved : ytz_complexity.
Proof. split; [exact ytz_complexity_always|]. exists 2%nat, D, (1 / 4), largest, e. met. Qed.

Theorem ytz_rounding_proved : ytz_rounding.
Proof. split; [exact ytz_rounding_always|]. exists 2%nat, D, (1 / 4), largest, (1 / 2^32), e. unfold ε_most. met. Qed.

Theorem band_roots_proved : band_roots.
Proof.
  split; [exact band_roots_always|]. exists 2%nat, (1 / 4), 2, e, (1 / 2), (move ΔN (1 / 2) ΔC), (5 / 3). met.
  now apply (combined 2 D).
Qed.

Theorem centering_proved : centering.
Proof. split; [exact centering_always|]. exists 2%nat, D, (1 / 4), 2, (1 / 2), 32, e, ΔN, ΔC. met. Qed.

Theorem zt_step_proved : zt_step.
Proof.
  split; [exact zt_step_always|]. destruct (chooses zt) as (σ & α & ? & ?).
  exists 2%nat, D, (1 / 4), 2, (1 / 2), 32, e, ΔN, ΔC, σ, (1 / 4), 2, α. met.
Qed.

Theorem zt_complexity_proved : zt_complexity.
Proof. split; [exact zt_complexity_always|]. exists 2%nat, D, (1 / 4), 2, (1 / 2), 32, e. met. Qed.

Theorem jptz_step_proved : jptz_step.
Proof.
  split; [exact jptz_step_always|]. destruct (chooses jptz) as (σ & α & ? & ?).
  exists 2%nat, D, (1 / 4), 2, (1 / 2), 32, e, ΔN, ΔC, σ, (1 / 4), 2, α. met.
Qed.

Theorem jptz_complexity_proved : jptz_complexity.
Proof. split; [exact jptz_complexity_always|]. exists 2%nat, D, (1 / 4), 2, (1 / 2), 32, e. met. Qed.

(* The constant of Theorem 4.1 is positive there. *)
Remark typical_rate : 0 < d_jptz 2 (1 / 4) 2 (1 / 2).
Proof. unfold d_jptz, b. simpl. replace (1 + 1) with 2 by ring. lra. Qed.

Theorem stored_gaps_proved : stored_gaps.
Proof.
  split; [exact stored_gaps_always|]. exists (1 / 2), (λ k, (1 / 2)^k), 3%nat. simpl. met.
  intros. rewrite Nat.add_1_r. simpl. lra.
Qed.

(* The recorded direction is 99/100 of the true one. *)
Theorem enclosures_proved : enclosures.
Proof.
  split; [exact enclosures_always|]. set (r i := 0 * μ 2 e - f e i). set (d := move ΔN (-1 / 100) ΔN).
  exists 2%nat, D, e, r, ΔN, d, r. do 2 eexists. exists (1 / 2).
  splits; try apply Rle_refl; auto; [apply ΔN_newton | repeat apply (proj1 D_monotone); apply steps].
Qed.

(* Problems in one variable v ≥ 0 with one row. *)
Definition one : matrix := λ _ _, 1.
Definition from (side : R) : bounds := λ k, match k with O => Some 0 | _ => Some side end.
Definition absent : bounds := λ _, None.
Lemma one_feasible : feasible 1 1 one (from 1) absent (λ _, 1).
Proof. two; split; try discriminate; intros [= <-]; unfold activity, stack, one; compute_sums; lra. Qed.

(* v + v²/2 is least at v = 1, subject to v ≥ 1. *)
Theorem certificate_optimal_proved : certificate_optimal.
Proof.
  split; [exact certificate_optimal_always|].
  exists 1%nat, 1%nat, 1, (λ _, 1), one, one, (from 1), absent, (λ _, 1), (λ _, 2).
  splits; [easy | apply one_feasible | |].
  - intros d _. unfold one; compute_sums. nra.
  - intros dual. unfold dual. two; unfold presses, gradient, activity, stack, one; compute_sums; split; intros;
      try f_equal; lra.
Qed.

(* v ≥ 0 and v ≤ −1. *)
Theorem certificate_infeasible_proved : certificate_infeasible.
Proof.
  split; [exact certificate_infeasible_always|].
  exists 1%nat, 1%nat, one, (from (-2)), (λ k, match k with O => None
    | _ => Some (-1) end), (λ _, -1), (triple 0 (-1) 0).
  right. split; [|two; split]; unfold stack, one; compute_sums; trivial; lra.
Qed.

(* v has no maximum, subject to v ≥ 1. *)
Theorem certificate_unbounded_proved : certificate_unbounded.
Proof.
  split; [exact certificate_unbounded_always|].
  exists 1%nat, 1%nat, (-1), (λ _, 1), (λ _ _, 0), one, (from 1), absent, (λ _, 1), (λ _, 1).
  splits; [easy | apply one_feasible | two; split; try easy | |]; unfold gradient, activity, stack, one; compute_sums;
    intros; lra.
Qed.

(* x + s = −1. *)
Theorem certificate_unsolvable_proved : certificate_unsolvable.
Proof.
  split; [exact certificate_unsolvable_always|]. exists 1%nat, one, one, (λ _, -1), (λ _, -1).
  unfold one; compute_sums. split; intros; lra.
Qed.

Theorem tzy_conjecture_proved : tzy_conjecture.
Proof.
  split; [exact tzy_conjecture_always|]. exists iterate, (λ k, along (e_ k) (2 * σ_ k) (σ_ k)), σ_, (λ _, 1).
  split; [reflexivity | exact example_runs].
Qed.
